"""Which of the things that the reader leaves unused can change a time, a route or a verdict.

The tables name what cannot. Anything else can, also what a later version or an extension adds.
They cover the whole schema of railML 2.5, and what is usual in railML 3. A name such as
`signal/speed` means the element only within that parent.
"""

import re
from functools import cache

from railtakt.toolkit.files.unused import is_label
from railtakt.toolkit.files.xml import Element, local_name

_HARMLESS_ELEMENTS = """
    metadata name additionalName objectName assetName designator typeDesignator external
    organizationalUnit organizationalUnits infrastructureManager vehicleManufacturer vehicleOwner
    vehicleOperator customer railwayUndertaking operationalUndertaking concessionaire contractor
    organizationalUnitBinding project

    infrastructureVisualizations visualization visualizations infrastructureVisualization
    geoCoord geoMapping epsgCode gmlLocation gmlLocations geometricCoordinate
    geometricCoordinateBegin geometricCoordinateEnd geometricPositioningSystem
    screenPositioningSystem linearPositioningSystem associatedPositioningSystem linearCoordinate
    linearCoordinateBegin linearCoordinateEnd mileageChange networkLocation geometryPoint

    trackDescr lineDescr openEnd bufferStop border owner ownerChange trainRadio trainRadioChange
    crossedElement crossesElement propPassengerInfo propService propOther/additionalName tsi area
    propEquipment/summary propEquipment/trackRef controllerRef controller/ocpRef
    trackVacancyDetectionArea localOperationArea workZone locallyControlledArea genericArea
    line/trackRef serviceSection balise baliseGroup baliseGroupRef signalGroup
    signalRef trainProtectionElement trainProtectionElementGroup trainProtectionElementGroupRef
    lock derailer derailerIS keyLockIS signal/etcs signal/levelCrossing signal/catenary signal/line
    signal/milepost signal/braking speedChangeRef

    netElement/relation networkResource signalConstruction isAnnouncementSignal isCatenarySignal
    isDangerSignal isEtcsSignal isInformationSignal isLevelCrossingSignal isMilepost
    refersToBeginOfSpeedSection refersToEndOfSpeedSection
    isStopPost isTrainRadioSignal isVehicleEquipmentSignal track/trackBegin track/trackEnd length
    locationReference overCrossing underCrossing platform connectedWithInfrastructureElement
    infrastructureManagerRef beginsInOP endsInOP lineLayout lineOperation

    belongsToInfrastructureManager belongsToOperationalPoint branchLeft branchRight branchTip
    derailerIL keyLockIL hasAspect hasDemarcatingBufferstop hasIndication hasLevelCrossingType
    switchIL/hasTvdSection stationIndicator signalBox relatedToTrackAsset

    classification administrativeData maintenanceInterval transformer fourQuadrantChopper
    propulsion/link tractionInverter tractionMotor diesel gear auxiliarySupply tractiveCurrent
    brakeCurrent tractiveVehicleEfficiency brakeVehicleEfficiency pantograph energyStorage
    places service gangway goods auxiliarySupplySystem driversCab mechanicalCoupler
    pneumaticCoupler electricalCoupler categoryRef passengerFacilities freightFacilities
    otherEquipment columnHeader

    annotation annotationRef announcement announcementRef lineTT origin destination
    passengerUsage reservationInfo statistic originalTrackInfo tafTapTsiTrainID topologyReference
    externalReference holiday serviceSectionRef identifier commercialTrain
"""
"""Elements that cannot change a result, with all that is inside them."""

_HARMLESS_ANYWHERE = """
    id code lang language lastModified version base onBoardUnitID softwareVersion
    pos absPos absPosOffset dir model ruleCode controllerRef ocpStationRef lockRef
    infrastructureRef rollingstockRef timetableRef infrastructureManagerRef
"""
"""Attributes, beside names and remarks. A position matters only through what it places."""

_BRAKE = "brakeType airBrakeApplicationPosition emergencyBrakeMass emergencyBrakePercentage"
_SWITCH = """length normalPosition remoteIndicated remoteOperated trackContinueCourse
    trackContinueRadius type clearancePosOffset"""
_PLACE = "netElementRef intrinsicCoord applicationDirection"
_HARMLESS_ATTRIBUTES = {
    # The infrastructure of railML 2
    "trackBegin": "absDir",
    "trackEnd": "absPosIn",
    "macroscopicNode": "flowDirection",
    "trackGroups/line": "type belongsToParent",
    "switch": _SWITCH,
    "crossing": _SWITCH,
    "switch/connection": "course radius branchDist",
    "crossing/connection": "course radius branchDist",
    "crossSection": "ocpCenterSide ocpTrackID type",
    "speedChange": "signalised etcsTrainCategory trainCategory",
    "gradientChange": "transitionLenght transitionRadius",
    "radiusChange": "geometryElementDescription superelevation",
    "tunnel": "kind length",
    "brigde": "kind length",
    "bridge": "kind length",
    "levelCrossing": "angle length offset protection",
    "platformEdge": "height parentPlatformEdgeRef side belongsToParent belongsToPlatform",
    "signal": """height maskableATC mountedOn numberOfLamps positionAtTrack sigSystem
        signalBoxOcpRef stationOcpRef switchable trackDist virtual lamps mounted side""",
    "signal/speed": "kind switchable",
    "trainDetector": "axleCounting directionDetection medium posInTrack virtual",
    "trackCircuitBorder": "insulatedRail",
    "stopPost": "platformEdgeRef virtual",
    "ocp": "abbrevation number type",
    "propOperational": "trafficType remoteControlled",
    "propOther": "frontier chargeFrontier",
    "controller": "parentControllerRef swVersion technologyType type",
    "state": "",
    "elementState": "refersToElement",
    "speedProfile": "influence basicSpeedProfile isBasicSpeedProfile mVersion",
    "infraAttributes": "",
    "speedProfile/tilting": "actuation tiltingSpeed",
    # The infrastructure of railML 3
    "spotLocation": _PLACE,
    "linearLocation": "applicationDirection",
    "areaLocation": "",
    "associatedNetElement": """netElementRef keepsOrientation sequence posBegin posEnd
        intrinsicCoordBegin intrinsicCoordEnd""",
    "elementCollectionOrdered": "",
    "elementCollectionUnordered": "",
    "elementPart": "ref sequence",
    "network": "",
    "lines/line": "lineType belongsToParent",
    "netRelation": "navigability",
    "switchIS": "type continueCourse branchCourse defaultCourse belongsToParent",
    "leftBranch": "radius length",
    "rightBranch": "radius length",
    "straightBranch": "radius length",
    "turningBranch": "radius length",
    "signalIS": "isSwitchable belongsToParent",
    "trainDetectionElement": "type detectedObject layout",
    "speedSection": "isSignalized",
    "isSpeedSignal": "type",
    "gradientCurve": "curveType length",
    "horizontalCurve": "curveType length azimuth",
    "levelCrossingIS": "activation supervision obstacleDetection length",
    "levelCrossingIS/protection": "acoustic barriers lights hasActiveProtection",
    "opOperation": "trafficType",
    "ownsPlatform": "ref",
    "ownsTrack": "ref",
    "refersTo": "ref",
    "stoppingPlace": "isSignalized",
    "signalIL": "isVirtual isNotWired",
    "switchIL": "isKeyLocked localOperated returnsToPreferredPosition",
    "tvdSection": "technology isBerthingTrack residualRouteCancellationDelay",
    # Rolling stock
    "vehicle": """axleSequence numberDrivenAxles numberNonDrivenAxles numberOfDrivenAxles
        numberOfNonDrivenAxles vehicleCategory adjustableWheelSet onTrainHead
        onTrainTailOnly""",
    "vehiclePart": "partOrder category airTightness emergencyBrakeOverride",
    "engine": "axleDriveType",
    "propulsion": """activationStandstill controlType frequency voltage powerType numberNotches
        maxBrakeEffort maxBrakePower maxRegenerativeVoltage remoteControl speedRange transmission
        tractionOffUndervoltageThreshold wheelDiameter zeroSpeedCurrentLimitation
        additionalRotationMass""",
    "powerMode": "mode isPrimaryMode",
    "tractionMode": "mode isPrimaryMode",
    "wagon": """auxiliaryPowerConsumption bearingType headShape headSurface
        additionalRotationMass""",
    "passenger": "deck drivingCab airTightness emergencyBrakeDeactivation",
    "doors": "number entranceHeight entranceLength entranceWidth footStepHeight lockingSpeed",
    "valueTable": "xValueName yValueName zValueName zValueUnit",
    "segmentTable": "segmentStartValueName functionValueName",
    "vehicleBrake": _BRAKE,
    "vehicleBrakeOperation": "brakeSupervision",
    "trainBrakeOperation": "brakeSupervision",
    "vehicleBrakes": _BRAKE,
    "trainBrakes": _BRAKE,
    "brakeUsage": _BRAKE,
    "auxiliaryBrakes": "E H Mg Wb ep brakeUse",
    "formation": "numberOfAxles numberOfWagons",
    "vehicleRef": "orderNumber frontGangway rearGangway",
    "trainOrder": "orderNumber orientation",
    # Timetables. The reader speaks of operating days itself, and of the scope of times.
    "timetablePeriod": "startDate endDate",
    "operatingPeriod": "bitMask startDate endDate timetablePeriodRef",
    "operatingDay": "operatingCode startDate endDate",
    "operatingDayDeviance": "operatingCode holidayOffset ranking",
    "specialService": "type singleDate startDate endDate",
    "trainPart/operatingPeriodRef": "ref startDate endDate",
    "times": "scope arrival arrivalDay departure departureDay",
    "times/arrival": "time dayOffset",
    "times/departure": "time dayOffset",
    "times/passingTime": "time dayOffset",
    "validity": "",
    "bitmaskValidity": "bitmask fromDate",
    "category": "deadrun organizationalUnitRef parentRef trainUsage categoryPriority",
    "trainPart": """trainNumber additionalTrainNumber categoryRef debitcode line trainLine
        lineTTRef operator processStatus timetablePeriodRef""",
    "formationTT": "orientationReversed load",
    "ocpTT": "sequence trackInfo",
    "sectionTT": "distance section",
    "sectionTT/trackRef": "",
    "stopDescription": "commercial onOff operationalStopOrdered purpose stopOnRequest",
    "trackInfo": "platform",
    "train": "trainNumber additionalTrainNumber processStatus",
    "trainPartSequence": "sequence categoryRef pathStatus",
    "trainPartRef": "position",
    "trainGroup": "parentRef patternTrainRef processStatus trainNumber type",
    "trainRef": "sequence",
    "rostering": "depot formationRef vehicleRef scope",
    "block": "blockGroupNumber fixed",
    "blockPart": """begin beginDay end endDay startOcpRef endOcpRef fixed formationRef vehicleRef
        mission runLength""",
    "blockPartSequence": "sequence basicBlockRef",
    "circulation": "vehicleCounter vehicleGroupCounter",
    "baseItineraryPoint": "sequenceNumber",
    "range": "sequenceNumber",
    "operationalTrainSection": "sequenceNumber",
    "operationalTrainSectionPart": "sequenceNumber categoryRef",
}
"""An element of these that is unused as a whole is harmless if all that is in it is."""

_HARMLESS_IF_OFF = """
    onRequest trainReverse guaranteedPass offset shuntingTime additionalReserve operationalReserve
    clearanceTime percentageSupplement preProcessingTime postProcessingTime
    defaultPreProcessingTime defaultPostProcessingTime dayOffset isolatedSection rackTraction
    maskableRoute conditional tilting decelerationDelay sight disabled status value
"""
"""Attributes that say nothing where they are false, zero or operational."""
_OFF = re.compile(r"false|operational|P?T?(0+(\.0*)?[DHMS]?T?)+")

_MATTERING_VALUES = {
    "flowDirection": ("in", "out"),
    "pathStatus": ("cancelled", "detailsRefused", "notAvailable"),
    "mission": ("fullRun", "emptyRun", "shunting", "depotrun"),
}
"""Attributes that are harmless but for these values. A mission is known if it is a train part."""

_TABLES = ("valueTable", "segmentTable")
"""These are listed under the name of their parent, which says what they are tables of."""
_CONTAINERS = """
    engine wagon trackTopology propEquipment propOperational stopDescription trainOrder topology
    geometry functionalInfrastructure positioning interlocking common infrastructure rollingstock
    timetable signalsIS switchesIS signalsIL switchesIL derailersIS levelCrossingsIS ocpsTT linesTT
"""
"""Elements that say nothing where they are empty, beside those whose name is a plural."""

LOOKED_UP = {
    "timetablePeriod",
    "holiday",
    "operatingPeriod",
    "operatingPeriodRef",
    "operatingDay",
    "operatingDayDeviance",
    "specialService",
    "validity",
    "bitmaskValidity",
}
"""The calendar is consulted only as far as the trains need it, so it is not listed as ignored."""

WRITTEN_FOR_OTHERS = {
    ("openEnd", ""),
    ("rights", ""),
    ("signal", "switchable"),
    ("propulsion", "powerType"),
    ("valueTable", "xValueName"),
    ("valueTable", "yValueName"),
    ("ocpTT", "trainReverse"),
    ("sectionTT", "distance"),
    ("trackRef", "dir"),
}
"""Element and attribute. railtakt writes these for other programs, and works them out anew."""


@cache
def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _names(element: Element) -> tuple[str, str]:
    """The element's name with its parent's, and alone."""
    name, parent = local_name(element), element.getparent()
    return f"{'' if parent is None else local_name(parent)}/{name}", name


def _is_within_harmless(element: Element) -> bool:
    harmless = _words(_HARMLESS_ELEMENTS)
    lineage = (element, *element.iterancestors())
    return any(not harmless.isdisjoint(_names(outer)) for outer in lineage)


def is_container(element: Element) -> bool:
    """Whether it only wraps other elements, which are then listed in its place."""
    name = local_name(element)
    if element.attrib or (element.text or "").strip():
        return False
    if name in _words(_HARMLESS_ELEMENTS) or any(local_name(part) in _TABLES for part in element):
        return False
    return len(element) > 0 or name.endswith("s") or name in _words(_CONTAINERS)


def attribute_matters(element: Element, key: str) -> bool:
    plain = key.rpartition("}")[2]
    if plain in _words(_HARMLESS_ANYWHERE) or is_label(plain):
        return False
    if element.attrib[key] in _MATTERING_VALUES.get(plain, ()):
        return not element.attrib.get("trainPartRef")
    if plain in _words(_HARMLESS_IF_OFF) and _OFF.fullmatch(str(element.attrib[key])[:40]):
        return False
    if plain in _words(_HARMLESS_ATTRIBUTES.get(local_name(element), "")):
        return False
    if plain in _words(_HARMLESS_ATTRIBUTES.get(_names(element)[0], "")):
        return False
    return not _is_within_harmless(element)


def matters_only_in_part(element: Element) -> bool:
    """Whether it matters only by some of what it holds, which is then listed in its place."""
    return not _HARMLESS_ATTRIBUTES.keys().isdisjoint(_names(element)) and element_matters(element)


def element_matters(element: Element) -> bool:
    if _is_within_harmless(element):
        return False
    if _HARMLESS_ATTRIBUTES.keys().isdisjoint(_names(element)) and not is_container(element):
        return True
    return any(attribute_matters(element, str(key)) for key in element.attrib) or any(
        map(element_matters, element)
    )
