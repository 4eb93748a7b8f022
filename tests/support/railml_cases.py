"""Small synthetic railML documents."""

# ruff: noqa: E501

from pathlib import Path

from railtakt.model import Source
from railtakt_plugins.formats.railml import RailML
from railtakt_plugins.formats.railml.export import write_content


def read(path, **options):
    return RailML(RailML.Options(**options)).read(Source(path=Path(path)))


def write_scenario(scenario, file):
    write_content(scenario, None, file)


def saved(folder, text, name="file.xml"):
    path = Path(folder) / name
    path.write_text(text, encoding="utf-8")
    return path


def said(sentences, *words):
    """Whether one sentence has all the words."""
    return any(all(word in sentence for word in words) for sentence in sentences)


VERSION_2 = """<?xml version="1.0" encoding="UTF-8"?>
<railml xmlns="http://www.railml.org/schemas/2013" version="2.2">
<infrastructure id="i"><tracks>
 <track id="main" name="1" mainDir="up"><trackTopology>
  <trackBegin id="b1" pos="0"/><trackEnd id="e1" pos="3000"><connection id="c1" ref="c2"/></trackEnd>
  <connections><switch id="w" pos="1000">
   <connection id="c3" ref="c4" orientation="outgoing" maxSpeed="36"/></switch></connections>
  <crossSections><crossSection id="x1" pos="200" ocpRef="A"/></crossSections></trackTopology>
  <trackElements>
   <speedChanges><speedChange id="v1" pos="0" vMax="72"/><speedChange id="v2" pos="2000" vMax="108"/></speedChanges>
   <gradientChanges><gradientChange id="g1" pos="2500" slope="5"/></gradientChanges>
   <platformEdges><platformEdge id="p" pos="100" length="200" ocpRef="A"/></platformEdges>
   <tunnels><tunnel id="tu" pos="5"/></tunnels></trackElements>
  <ocsElements><signals><signal id="s1" pos="400" dir="up" type="main"/>
   <signal id="s2" pos="900" dir="up" type="distant"/></signals>
   <trainDetectionElements><trainDetector id="d" pos="450"/></trainDetectionElements></ocsElements>
 </track>
 <track id="far" name="2"><trackTopology>
  <trackBegin id="b2" pos="0"/><trackEnd id="e2" pos="1000"><connection id="c2" ref="c1"/></trackEnd>
  <crossSections><crossSection id="x2" pos="200" ocpRef="B"/></crossSections></trackTopology></track>
 <track id="spur" type="sidingTrack"><trackTopology>
  <trackBegin id="b3" pos="0"><connection id="c4" ref="c3"/></trackBegin><trackEnd id="e3" pos="500"/>
 </trackTopology></track>
</tracks><operationControlPoints><ocp id="A" name="Ålborg"/><ocp id="B" name="Böblingen"/>
</operationControlPoints></infrastructure>
<rollingstock id="r"><vehicles>
 <vehicle id="coach" length="25" bruttoWeight="40" speed="144"/>
 <vehicle id="loco" length="20" bruttoWeight="80" speed="180"><engine><propulsion id="pr" power="1">
  <tractiveEffort><valueTable xValueUnit="km/h" yValueUnit="kN">
   <valueLine xValue="0"><values yValue="200"/></valueLine>
   <valueLine xValue="180"><values yValue="50"/></valueLine></valueTable></tractiveEffort>
 </propulsion></engine></vehicle></vehicles>
 <formations><formation id="f"><trainOrder><vehicleRef orderNumber="2" vehicleRef="coach" vehicleCount="3"/>
  <vehicleRef orderNumber="1" vehicleRef="loco"/></trainOrder></formation>
  <formation id="unit" length="50" weight="100"/></formations></rollingstock>
<timetable id="t">
 <timetablePeriods><timetablePeriod id="y" startDate="2030-01-07" endDate="2030-01-20"/></timetablePeriods>
 <operatingPeriods><operatingPeriod id="weekdays"><operatingDay operatingCode="1111100"/></operatingPeriod>
  <operatingPeriod id="masked" timetablePeriodRef="y" bitMask="00000110000011"/></operatingPeriods>
 <trainParts><trainPart id="tp" line="R"><formationTT formationRef="f"/><operatingPeriodRef ref="weekdays"/><ocpsTT>
  <ocpTT ocpRef="A" ocpType="stop" trackInfo="1"><times scope="scheduled" departure="08:00:00"/></ocpTT>
  <ocpTT ocpRef="B" ocpType="stop" trackRef="far"><times scope="scheduled" arrival="08:06:30"/>
   <stopDescription><stopTimes minimalTime="PT1M5S"/></stopDescription></ocpTT>
 </ocpsTT></trainPart></trainParts>
 <trains><train id="R1" type="operational"><trainPartSequence sequence="1"><trainPartRef ref="tp"/>
 </trainPartSequence></train></trains></timetable>
</railml>
"""

VERSION_3 = """<?xml version="1.0" encoding="UTF-8"?>
<railML xmlns="https://www.railml.org/schemas/3.3" version="3.3">
<common id="c"><positioning><linearPositioningSystems><linearPositioningSystem id="km" units="Km"/>
</linearPositioningSystems></positioning></common>
<infrastructure id="i"><topology><netElements>
 <netElement id="a" length="1000"/>
 <netElement id="b"><associatedPositioningSystem id="ps">
  <intrinsicCoordinate id="i0" intrinsicCoord="0"><linearCoordinate positioningSystemRef="km" measure="3"/></intrinsicCoordinate>
  <intrinsicCoordinate id="i1" intrinsicCoord="1"><linearCoordinate positioningSystemRef="km" measure="1"/></intrinsicCoordinate>
 </associatedPositioningSystem></netElement>
 <netElement id="c" length="500"/>
 <netElement id="all"><elementCollectionUnordered id="u"><elementPart ref="c"/></elementCollectionUnordered></netElement>
</netElements><netRelations>
 <netRelation id="ab" positionOnA="1" positionOnB="1" navigability="Both"><elementA ref="a"/><elementB ref="b"/></netRelation>
 <netRelation id="ac" positionOnA="1" positionOnB="0" navigability="Both"><elementA ref="a"/><elementB ref="c"/></netRelation>
 <netRelation id="bc" positionOnA="1" positionOnB="0" navigability="None"><elementA ref="b"/><elementB ref="c"/></netRelation>
</netRelations></topology>
<geometry><gradientCurves><gradientCurve id="g" gradient="5"><linearLocation id="gl">
 <associatedNetElement netElementRef="b" posBegin="0" posEnd="500" keepsOrientation="true"/></linearLocation></gradientCurve></gradientCurves></geometry>
<functionalInfrastructure>
 <operationalPoints>
  <operationalPoint id="A"><name name="Ålborg"/><spotLocation id="l1" netElementRef="a" pos="200"/>
   <opEquipment><ownsPlatform ref="p"/></opEquipment></operationalPoint>
  <operationalPoint id="B"><spotLocation id="l2" netElementRef="b" intrinsicCoord="0.1"/></operationalPoint>
  <operationalPoint id="C"><areaLocation id="l3"><associatedNetElement netElementRef="all"/></areaLocation></operationalPoint>
 </operationalPoints>
 <platformEdges><platformEdge id="p"><linearLocation id="pl">
  <associatedNetElement netElementRef="a" posBegin="100" posEnd="300"/></linearLocation></platformEdge></platformEdges>
 <signalsIS>
  <signalIS id="s1"><spotLocation id="l4" netElementRef="a" pos="400" applicationDirection="normal"/><isTrainMovementSignal type="distant"/></signalIS>
  <signalIS id="s2"><spotLocation id="l5" netElementRef="b" applicationDirection="reverse">
   <linearCoordinate positioningSystemRef="km" measure="2.5"/></spotLocation></signalIS>
  <signalIS id="s3"><spotLocation id="l6" netElementRef="c" pos="9" applicationDirection="normal"/><isStopPost/></signalIS>
 </signalsIS>
 <speeds><speedSection id="v" maxSpeed="72"><linearLocation id="vl" applicationDirection="normal">
  <associatedNetElement netElementRef="b" keepsOrientation="true"/></linearLocation></speedSection></speeds>
 <switchesIS><switchIS id="w"><spotLocation id="l7" netElementRef="a" intrinsicCoord="1"/>
  <leftBranch netRelationRef="ac" branchingSpeed="36"/><rightBranch netRelationRef="ab" branchingSpeed="90"/></switchIS></switchesIS>
 <tracks><track id="main" mainDirection="normal"><name name="1"/><linearLocation id="tl">
  <associatedNetElement netElementRef="b" sequence="2" keepsOrientation="false"/>
  <associatedNetElement netElementRef="a" sequence="1" keepsOrientation="true"/></linearLocation></track></tracks>
 <trainDetectionElements>
  <trainDetectionElement id="d" type="axleCounter"><spotLocation id="l8" netElementRef="b" pos="300"/></trainDetectionElement>
  <trainDetectionElement id="k" type="clearancePoint"><spotLocation id="l9" netElementRef="c" pos="42"/></trainDetectionElement>
 </trainDetectionElements>
</functionalInfrastructure></infrastructure>
<interlocking><assetsForInterlockings><assetsForInterlocking id="il">
 <switchesIL><switchIL id="wi"><refersTo ref="w"/><hasGaugeClearanceMarker ref="k"/></switchIL></switchesIL>
 <signalsIL><signalIL id="i1" function="exit"><refersTo ref="s1"/></signalIL><signalIL id="i2"><refersTo ref="s2"/></signalIL></signalsIL>
 <overlaps><overlap id="o"><isLimitedBy ref="d"/></overlap></overlaps>
 <routes><route id="ro"><routeEntry id="en"><refersTo ref="i1"/></routeEntry>
  <routeExit id="ex"><refersTo ref="i2"/><hasOverlap ref="o"/></routeExit></route></routes>
</assetsForInterlocking></assetsForInterlockings></interlocking>
<rollingstock><vehicles>
 <vehicle id="unit" length="50" speed="144" bruttoWeight="100" rotatingMassFactor="1.08"><engine><powerMode mode="diesel">
  <tractionData><info maxTractiveEffort="90000" tractivePower="800000"/></tractionData></powerMode></engine>
  <brakes><vehicleBrakes meanDeceleration="0.7"/></brakes></vehicle></vehicles>
 <formations><formation id="f"><trainOrder orderNumber="1" vehicleRef="unit"/><trainOrder orderNumber="2" vehicleRef="unit"/>
  <trainResistance><daviesFormulaFactors constantFactorA="2000" speedDependentFactorB="10" squareSpeedDependentFactorC="0.5"/></trainResistance>
 </formation></formations></rollingstock>
<timetable><baseItineraries><baseItinerary id="bi">
  <baseItineraryPoint id="p1" locationRef="A" sequenceNumber="1"><trackRef ref="main"/><stop>
   <times scope="commercial"><departure time="23:49:00"/></times><times scope="operational"><departure time="23:50:00"/></times></stop></baseItineraryPoint>
  <baseItineraryPoint id="p2" locationRef="C" sequenceNumber="2"><pass><times scope="operational"><passingTime time="23:55:00"/></times></pass></baseItineraryPoint>
  <baseItineraryPoint id="p3" locationRef="B" sequenceNumber="3"><times scope="operational"><arrival time="00:05:00" dayOffset="1"/></times><stop/></baseItineraryPoint>
 </baseItinerary></baseItineraries>
 <itineraries><itinerary id="it"><range baseItineraryRef="bi" offset="-PT10M"/></itinerary>
  <itinerary id="short"><range baseItineraryRef="bi" start="p2" end="p3"/></itinerary></itineraries>
 <operationalTrains>
  <operationalTrain id="T1"><operationalTrainVariant id="v1" itineraryRef="it" validityRef="odd" offset="PT1M">
   <operationalTrainSection id="se1"><operationalTrainSectionPart id="sp1"><formationInformation formationRef="f"/></operationalTrainSectionPart>
   </operationalTrainSection></operationalTrainVariant></operationalTrain>
  <operationalTrain id="T2"><operationalTrainVariant id="v2" itineraryRef="short" validityRef="even"/></operationalTrain>
 </operationalTrains>
 <validities><validity id="odd"><bitmaskValidity fromDate="2030-01-01" bitmask="1010"/></validity>
  <validity id="even"><bitmaskValidity fromDate="2030-01-01" bitmask="0101"/></validity></validities></timetable>
</railML>
"""
