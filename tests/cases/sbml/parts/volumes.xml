<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
<model id="volumes">
<listOfCompartments>
  <compartment id="cell" size="2" constant="false"/>
  <compartment id="tank" size="4" constant="true"/>
</listOfCompartments>
<listOfSpecies>
  <species id="A" compartment="cell" initialConcentration="3" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
  <species id="B" compartment="tank" initialAmount="0" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
  <species id="D" compartment="tank" initialAmount="0" hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false" conversionFactor="yield"/>
  <species id="X" compartment="tank" initialConcentration="5" hasOnlySubstanceUnits="false" boundaryCondition="true" constant="false"/>
</listOfSpecies>
<listOfParameters>
  <parameter id="yield" value="10" constant="true"/>
</listOfParameters>
<listOfRules>
  <rateRule variable="cell">
    <math xmlns="http://www.w3.org/1998/Math/MathML"><cn>1</cn></math>
  </rateRule>
</listOfRules>
<listOfReactions>
  <reaction id="leak" reversible="false">
    <listOfReactants><speciesReference species="A" stoichiometry="1" constant="true"/><speciesReference species="X" stoichiometry="1" constant="true"/></listOfReactants>
    <listOfProducts><speciesReference species="B" stoichiometry="2" constant="true"/><speciesReference species="D" stoichiometry="1" constant="true"/></listOfProducts>
    <kineticLaw>
    <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><times/><ci>A</ci><ci>cell</ci></apply></math>
  </kineticLaw></reaction>
</listOfReactions>
</model>
</sbml>
