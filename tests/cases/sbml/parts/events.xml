<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
<model id="events">
<listOfParameters>
  <parameter id="k" value="1" constant="false"/>
  <parameter id="first" constant="false"/>
  <parameter id="x" value="0" constant="false"/>
  <parameter id="early" value="0" constant="false"/>
  <parameter id="seen" value="0" constant="false"/>
  <parameter id="crossed" value="0" constant="false"/>
  <parameter id="both" value="0" constant="false"/>
</listOfParameters>
<listOfInitialAssignments>
  <initialAssignment symbol="first">
    <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><times/><cn>2</cn><ci>k</ci></apply></math>
  </initialAssignment>
</listOfInitialAssignments>
<listOfRules>
  <rateRule variable="x">
    <math xmlns="http://www.w3.org/1998/Math/MathML"><ci>k</ci></math>
  </rateRule>
</listOfRules>
<listOfEvents>
  <event id="faster" useValuesFromTriggerTime="true"><trigger initialValue="true" persistent="true">
    <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><geq/><csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">time</csymbol><cn>1</cn></apply></math>
  </trigger><listOfEventAssignments><eventAssignment variable="k">
    <math xmlns="http://www.w3.org/1998/Math/MathML"><cn>3</cn></math>
  </eventAssignment></listOfEventAssignments></event>
  <event id="start" useValuesFromTriggerTime="true"><trigger initialValue="false" persistent="true">
    <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><lt/><ci>x</ci><cn>1</cn></apply></math>
  </trigger><listOfEventAssignments><eventAssignment variable="early">
    <math xmlns="http://www.w3.org/1998/Math/MathML"><cn>7</cn></math>
  </eventAssignment></listOfEventAssignments></event>
  <event id="look" useValuesFromTriggerTime="true"><trigger initialValue="true" persistent="true">
    <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><eq/><csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">time</csymbol><cn>2</cn></apply></math>
  </trigger><listOfEventAssignments><eventAssignment variable="seen">
    <math xmlns="http://www.w3.org/1998/Math/MathML"><ci>x</ci></math>
  </eventAssignment></listOfEventAssignments></event>
  <event id="cross" useValuesFromTriggerTime="true"><trigger initialValue="true" persistent="true">
    <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><gt/><ci>x</ci><cn>2.5</cn></apply></math>
  </trigger><listOfEventAssignments><eventAssignment variable="crossed">
    <math xmlns="http://www.w3.org/1998/Math/MathML"><csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">time</csymbol></math>
  </eventAssignment></listOfEventAssignments></event>
  <event id="instant" useValuesFromTriggerTime="true"><trigger initialValue="true" persistent="true">
    <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><eq/><csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">time</csymbol><apply><plus/><ci>first</ci><cn>0.25</cn></apply></apply></math>
  </trigger><listOfEventAssignments><eventAssignment variable="both">
    <math xmlns="http://www.w3.org/1998/Math/MathML"><cn>1</cn></math>
  </eventAssignment></listOfEventAssignments></event>
</listOfEvents>
</model>
</sbml>
