<instance format="XCSP3" type="COP">
  <variables>
    <var id="a"> 0..2 5 </var>
    <var id="b" as="a"/>
    <array id="x" size="[2][2]">
      <domain for="x[0][]"> 0 1 </domain>
      <domain for="others"> 0..2 </domain>
    </array>
  </variables>
  <constraints>
    <extension id="pair">
      <list> a b </list>
      <supports> (1,*)(2,0)(5,5) </supports>
    </extension>
    <block>
      <group>
        <intension> if(gt(%0,0),le(div(4,%0),add(%...)),in(%0,set(0,3))) </intension>
        <args> a x[1][] </args>
        <args> b x[0][0..1] </args>
      </group>
    </block>
    <slide circular="true">
      <list collect="2"> x[0][] </list>
      <intension> ne(%0,%1) </intension>
    </slide>
    <allDifferent> <list> x[][1] a </list> <except> 0 </except> </allDifferent>
    <instantiation> <list> x[0][0] </list> <values> 1x1 </values> </instantiation>
  </constraints>
  <objectives>
    <minimize type="sum"> <list> a x[1][] </list> <coeffs> 3 2x2 </coeffs> </minimize>
  </objectives>
</instance>
