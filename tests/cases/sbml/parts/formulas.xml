<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
<model id="formulas">
<listOfFunctionDefinitions>
  <functionDefinition id="hill">
    <math xmlns="http://www.w3.org/1998/Math/MathML"><lambda><bvar><ci>t</ci></bvar><bvar><ci>k</ci></bvar><apply><divide/><apply><power/><ci>t</ci><cn>2</cn></apply><apply><plus/><ci>k</ci><apply><power/><ci>t</ci><cn>2</cn></apply></apply></apply></lambda></math>
  </functionDefinition>
</listOfFunctionDefinitions>
<listOfParameters>
  <parameter id="y" value="1" constant="false"/>
  <parameter id="a" constant="false"/>
  <parameter id="b" constant="false"/>
  <parameter id="c" constant="false"/>
  <parameter id="d" constant="false"/>
  <parameter id="e" constant="false"/>
  <parameter id="f" constant="false"/>
  <parameter id="g" constant="false"/>
</listOfParameters>
<listOfRules>
  <rateRule variable="y">
    <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><minus/><ci>y</ci></apply></math>
  </rateRule>
  <assignmentRule variable="a">
    <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><ci>hill</ci><csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">time</csymbol><cn>1</cn></apply></math>
  </assignmentRule>
  <assignmentRule variable="b">
    <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><factorial/><apply><ceiling/><apply><plus/><csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">time</csymbol><cn>1.5</cn></apply></apply></apply></math>
  </assignmentRule>
  <assignmentRule variable="c">
    <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><plus/><apply><rem/><apply><divide/><apply><times/><apply><minus/><cn>7</cn></apply><csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">time</csymbol></apply><cn>2</cn></apply><cn>2</cn></apply><apply><quotient/><apply><divide/><apply><times/><apply><minus/><cn>7</cn></apply><csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">time</csymbol></apply><cn>2</cn></apply><cn>2</cn></apply></apply></math>
  </assignmentRule>
  <assignmentRule variable="d">
    <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><plus/><apply><plus/><apply><root/><degree><cn>3</cn></degree><apply><times/><cn>4</cn><csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">time</csymbol></apply></apply><apply><log/><logbase><cn>2</cn></logbase><apply><plus/><cn>6</cn><csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">time</csymbol></apply></apply></apply><apply><log/><apply><plus/><cn>98</cn><csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">time</csymbol></apply></apply></apply></math>
  </assignmentRule>
  <assignmentRule variable="e">
    <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><plus/><apply><plus/><apply><arcsinh/><csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">time</csymbol></apply><apply><arccoth/><apply><plus/><csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">time</csymbol><cn>2</cn></apply></apply></apply><apply><sec/><csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">time</csymbol></apply></apply></math>
  </assignmentRule>
  <assignmentRule variable="f">
    <math xmlns="http://www.w3.org/1998/Math/MathML"><piecewise><piece><cn>5</cn><apply><xor/><apply><gt/><csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">time</csymbol><cn>1</cn></apply><apply><lt/><cn>0</cn><csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">time</csymbol><cn>1</cn></apply></apply></piece><otherwise><cn>6</cn></otherwise></piecewise></math>
  </assignmentRule>
  <assignmentRule variable="g">
    <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><plus/><apply><csymbol definitionURL="http://www.sbml.org/sbml/symbols/rateOf">rateOf</csymbol><ci>y</ci></apply><apply><max/><cn>1</cn><csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">time</csymbol><cn>0</cn></apply></apply></math>
  </assignmentRule>
</listOfRules>
</model>
</sbml>
