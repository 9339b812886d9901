<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
<model id="sir">
<listOfFunctionDefinitions>
  <functionDefinition id="mass_action">
    <math xmlns="http://www.w3.org/1998/Math/MathML"><lambda><bvar><ci>k</ci></bvar><bvar><ci>a</ci></bvar><bvar><ci>b</ci></bvar><apply><times/><apply><times/><ci>k</ci><ci>a</ci></apply><ci>b</ci></apply></lambda></math>
  </functionDefinition>
</listOfFunctionDefinitions>
<listOfCompartments>
  <compartment id="town" size="2" constant="true"/>
</listOfCompartments>
<listOfSpecies>
  <species id="S" compartment="town" initialAmount="200" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false" name="susceptible"/>
  <species id="I" compartment="town" initialConcentration="1" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
  <species id="R" compartment="town" initialConcentration="0" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
</listOfSpecies>
<listOfParameters>
  <parameter id="t" value="0.003" constant="true"/>
</listOfParameters>
<listOfReactions>
  <reaction id="infection" reversible="false">
    <listOfReactants><speciesReference species="S" stoichiometry="1" constant="true"/><speciesReference species="I" stoichiometry="1" constant="true"/></listOfReactants>
    <listOfProducts><speciesReference species="I" stoichiometry="2" constant="true"/></listOfProducts>
    <kineticLaw>
    <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><times/><ci>town</ci><apply><ci>mass_action</ci><ci>t</ci><ci>S</ci><ci>I</ci></apply></apply></math>
  </kineticLaw></reaction>
  <reaction id="recovery" reversible="false">
    <listOfReactants><speciesReference species="I" stoichiometry="1" constant="true"/></listOfReactants>
    <listOfProducts><speciesReference species="R" stoichiometry="1" constant="true"/></listOfProducts>
    <kineticLaw>
    <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><times/><apply><times/><ci>town</ci><ci>t</ci></apply><ci>I</ci></apply></math>
  <listOfLocalParameters><localParameter id="t" value="0.1"/></listOfLocalParameters></kineticLaw></reaction>
</listOfReactions>
</model>
</sbml>
