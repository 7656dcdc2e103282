<instance>
  <presentation name="small" format="XCSP 2.1" type="WCSP"/>
  <domains nbDomains="1"><domain name="D" nbValues="3">1..2 4</domain></domains>
  <variables nbVariables="3">
    <variable name="A" domain="D"/>
    <variable name="B" domain="D"/>
    <variable name="C" domain="D"/>
  </variables>
  <relations nbRelations="2">
    <relation name="price" arity="2" nbTuples="3" semantics="soft" defaultCost="3">1:1 2|2 4|20:4 1</relation>
    <relation name="not" arity="1" nbTuples="1" semantics="conflicts">1</relation>
  </relations>
  <predicates nbPredicates="1">
    <predicate name="below">
      <parameters>int X int Y int K</parameters>
      <expression><functional>lt(X,add(Y,K))</functional></expression>
    </predicate>
  </predicates>
  <functions nbFunctions="1">
    <function name="square" return="int">
      <parameters>int X</parameters>
      <expression><functional>pow(X,2)</functional></expression>
    </function>
  </functions>
  <constraints nbConstraints="5" maximalCost="20" initialCost="2">
    <constraint name="c0" arity="2" scope="A B" reference="price"/>
    <constraint name="c1" arity="1" scope="C" reference="not"/>
    <constraint name="c2" arity="2" scope="A C" reference="below"><parameters>A C 0</parameters></constraint>
    <constraint name="c3" arity="1" scope="C" reference="square"><parameters>C</parameters></constraint>
    <constraint name="c4" arity="3" scope="A B C" reference="global:allDifferent"/>
  </constraints>
</instance>
