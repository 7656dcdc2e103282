<instance><variables><array id="x" size="[4]">0..2</array><var id="y">-1 0 1 3</var></variables><constraints>
<sum><list>x[0..1]</list><coeffs>2 -3</coeffs><condition>(gt,y)</condition></sum>
<sum><list>x[] y eq(y,0)</list><condition>(in,3..4)</condition></sum>
<sum><list>x[]</list><condition>(in,{1,5})</condition></sum>
<count><list>x[]</list><values>0 2 9</values><condition>(eq,y)</condition></count>
<nValues><list>x[]</list><condition>(eq,y)</condition></nValues>
<cardinality><list>x[]</list><values>0 1</values><occurs>1..2 y</occurs></cardinality>
<minimum><list>x[0..2] 1</list><condition>(eq,y)</condition></minimum>
<allEqual>x[]</allEqual>
<element><list>x[]</list><value>y</value></element>
<element><matrix>(x[2],1)(0,x[3])</matrix><index>x[0] x[1]</index><value>y</value></element>
<channel>x[0..2] y</channel>
<channel><list>x[0..1]</list><list>x[2..3] y</list></channel>
<ordered><list>x[]</list><operator>ge</operator></ordered>
<lex><list>x[0..2]</list><list>x[3] y 1</list><operator>lt</operator></lex>
<regular><list>x[]</list><transitions>(a,0,a)(a,1,a)(a,1,b)(b,0,c)(b,2,c)</transitions><start>a</start><final>c</final></regular>
<noOverlap><origins>x[0..1] y</origins><lengths>2 0 1</lengths></noOverlap>
<noOverlap zeroIgnored="false"><origins>x[0] y</origins><lengths>2 0</lengths></noOverlap>
<cumulative><origins>x[0..1]</origins><lengths>x[2] 2</lengths><heights>2 x[3]</heights><condition>(le,y)</condition></cumulative>
<cardinality><list>x[]</list><values closed="true">0 y</values><occurs>1..3x2</occurs></cardinality>
<lex><matrix>(x[0],x[1])(x[2],x[3])</matrix><operator>ge</operator></lex>
<mdd><list>x[0] y</list><transitions>(r,0,a)(r,2,b)(a,-1,t)(b,3,t)(b,0,t)</transitions></mdd>
</constraints></instance>
