"""Words that people put at the top of a column."""

import re

EDGE_TITLES = (("source", "target"), ("from", "to"), ("src", "dst"), ("tail", "head"), ("u", "v"))
NAME_TITLES = ("name", "id", "element", "item", "set", "vertex", "node")
# This matches what R, Excel, Spark and others call columns with no names: V1, Column2, _c0.
_DEFAULT_TITLE = re.compile(r"(v|x|var|col|column|field|_c)[ _]?[0-9]+", re.IGNORECASE)

# These are kinds of thing. A row of only such words is a header, since data would name the things.
_KINDS = """
    account activity actor address agency agent airport allele analyst antenna antibody antigen app
    applicant area article assay asset assignment attendee attribute author base basket beacon block book
    borough branch brand bug building bundle business buyer camera campaign campus candidate capability
    carrier case catchment category cell center centre certificate channel character charger check child
    city class clause client clinic cluster code cohort col collection column committee community company
    competency component compound concept condition constraint consultant contact contract contractor
    control country county course cover coverage covered crew criterion customer dataset day demand
    department dependency depot dest destination detector developer device diagnosis disease dish
    distributor district doc doctor document domain driver drug duty edge element employee endpoint engineer
    entity epitope event exam expert facility factory failure family farm fault feature field file firm
    flight follower food function gene genre goal group guard habitat hazard hospital host hotel household
    hub id identifier incident influencer ingredient instructor interest intersection inventory issue item
    job key keyword lab label language leg lesson library line link list locality location machine manager
    market material meal medication medicine meeting member menu method metric microbe model module movie
    municipality mutant mutation name need neighborhood neighbourhood network node nurse nutrient object
    objective office operator option order organisation organization origin outlet owner package page
    pairing panel paper parcel parent parish part participant pathway patient people peptide permission
    person pharmacy phrase place plan plant platform player playlist point policy position postcode practice
    primer probe product program programme project property protein provider publisher qualification query
    question reader receiver recipe region repo repository requirement reserve resource restaurant retailer
    reviewer risk role room route row rule sample satellite scenario school sector segment seller sensor
    sentence server service session set shift shop site skill sku slot song source speciality specialty
    species staff state statement station stop store strain street student subject subscriber subset suburb
    suite supplier symptom system tag target task teacher team technician technique term territory test
    testcase textbook threat ticket token tool topic tour tower town track tract trait transaction
    transmitter treatment trip truck tutor type unit user vaccine value var variant vehicle vendor venue
    vertex village volunteer vulnerability ward warehouse well word worker zip zipcode zone
"""
_WORDS = frozenset(_KINDS.split())


def is_default_title(field: str) -> bool:
    return _DEFAULT_TITLE.fullmatch(field) is not None


def could_be_title(field: str) -> bool:
    """Like `is_title_like`, but also true of Fire station or zones_served, though not of Old Town."""
    words = _words_of(field)
    is_phrase = len(words) > 1 and words[-1].islower() and not re.search("[0-9]", field)
    return is_title_like(field) or (is_phrase and any(_is_kind(word.lower()) for word in words))


def is_title_like(field: str) -> bool:
    """Whether the field is like district, Stations, test_case, userId or node2."""
    words = _words_of(field)
    if not field.isascii() or not words or not re.fullmatch(r"[^0-9]+[0-2]?", field):
        return False
    last = words[-1].lower()
    if _is_kind(last) or (last.endswith("id") and _is_kind(last[:-2])):
        return len(words) == 1 or last in ("id", "name", "code") or all(map(_is_kind, map(str.lower, words)))
    return _is_kind(words[0].lower()) and last in ("case", "no", "number")


def _words_of(field: str) -> list[str]:
    return re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", field)


def _is_kind(word: str) -> bool:
    singulars = word.removesuffix("s"), re.sub("ies$", "y", word), re.sub("(s|ch)es$", r"\1", word)
    return not _WORDS.isdisjoint((word, *singulars))
