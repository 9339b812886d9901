<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1">
<model id="refused">
<listOfCompartments>
  <compartment id="c" size="1" constant="true"/>
</listOfCompartments>
<listOfSpecies>
  <species id="A" compartment="c" initialAmount="1" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
</listOfSpecies>
<listOfParameters>
  <parameter id="x" value="1" constant="false"/>
  <parameter id="y" constant="false"/>
  <parameter id="z" value="0" constant="false"/>
</listOfParameters>
<listOfRules>
  <assignmentRule variable="y">
    <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><csymbol definitionURL="http://www.sbml.org/sbml/symbols/delay">delay</csymbol><ci>A</ci><cn>1</cn></apply></math>
  </assignmentRule>
</listOfRules>
<listOfReactions>
  <reaction id="quick" reversible="false" fast="true">
    <listOfReactants><speciesReference species="A" stoichiometry="1" constant="true"/></listOfReactants>
    <kineticLaw>
    <math xmlns="http://www.w3.org/1998/Math/MathML"><ci>A</ci></math>
  </kineticLaw></reaction>
</listOfReactions>
<listOfEvents>
  <event id="late" useValuesFromTriggerTime="true"><trigger initialValue="true" persistent="true">
    <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><gt/><csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">time</csymbol><cn>1</cn></apply></math>
  </trigger><delay>
    <math xmlns="http://www.w3.org/1998/Math/MathML"><cn>1</cn></math>
  </delay><listOfEventAssignments><eventAssignment variable="z">
    <math xmlns="http://www.w3.org/1998/Math/MathML"><cn>1</cn></math>
  </eventAssignment></listOfEventAssignments></event>
  <event id="one" useValuesFromTriggerTime="true"><trigger initialValue="true" persistent="true">
    <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><gt/><csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">time</csymbol><cn>2</cn></apply></math>
  </trigger><priority>
    <math xmlns="http://www.w3.org/1998/Math/MathML"><cn>1</cn></math>
  </priority><listOfEventAssignments><eventAssignment variable="x">
    <math xmlns="http://www.w3.org/1998/Math/MathML"><cn>2</cn></math>
  </eventAssignment></listOfEventAssignments></event>
  <event id="two" useValuesFromTriggerTime="true"><trigger initialValue="true" persistent="true">
    <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><gt/><csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">time</csymbol><cn>2</cn></apply></math>
  </trigger><priority>
    <math xmlns="http://www.w3.org/1998/Math/MathML"><cn>2</cn></math>
  </priority><listOfEventAssignments><eventAssignment variable="x">
    <math xmlns="http://www.w3.org/1998/Math/MathML"><cn>3</cn></math>
  </eventAssignment></listOfEventAssignments></event>
</listOfEvents>
</model>
</sbml>
