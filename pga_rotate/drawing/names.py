"""What the name of a layer, a class or a spot colour says that its lines are for."""

import re
import unicodedata
from functools import lru_cache

# Beginnings of words, or whole words where they end in $. The first row that matches decides, so
# "Cut dimensions" is ignored, and "Half cut" and "Cut-crease" are creases.
_WORDS = {
    "ignore": "bleed dim$ dims$ dimension annot legend safe margin grain hatch registration crop "
    "arrows?$ defpoints extent tangent varnish watermark (outer|inner).background "
    "beschnitt anschnitt bema(ss|ß) ma(ss|ß)e?$ cotes?$ cotation cotas?$ sangr[ae] abbondanz "
    "afloop 出血 标注 標註 標注 尺寸 寸法 塗り足し 재단여백 размер",
    # Mostly clutter, but a "Cutter guide" is a dieline, and a laser may "engrave" its creases.
    "doubtful": "text label note title guide artwork engrav etch raster centerline centreline "
    "construction background glue info$ grid bounds$ frame$ artboard mask print(ing|ed)?$ "
    "aux(iliary|line)?$ hilfslin",
    "mountain": "mountain convex berg montagne montana 山折",
    "valley": "valley concave tal(falte|falz)?$ vallee valle$ 谷折",
    "crease": "creas folds?$ folding foldline scor(e|ing) bend perf(s|o.*)?$ half.?cut kiss.?cut "
    "hinge rill ritz falz falt biege nut(en|ung)?$ rain(age|ure|ant) pli(s|age|ure)?$ "
    "hendid pleg doblez doblad cordon pieg vinco dobra ril$ vouw big(ow.*)?$ "
    "压痕 压线 壓痕 壓線 折 摺 罫 "
    "半刀 半切 半穿 齿刀 齒刀 ミシン ハーフカット スジ 오시 접는 биг сгиб",
    "cut": "cut(s|ting|ter|line.*|out.*|contour|path.*)?$ (thru|through|die|laser)cut outline "
    "outer$ (outer|interior|inner).profile contour knife trim$ slits?$ holes?$ schneid schnitt "
    "stanz kontur (de)?coupe corte troquel tagli fustell snij stans 切 刀 カット 칼선 рез(ка)?$",
}
_PATTERNS = {
    role: re.compile(
        "|".join(
            word if word[0] > "\u2e80" else r"\b" + word.replace("$", r"\b")
            for word in words.split()
        )
    )
    for role, words in _WORDS.items()
}


@lru_cache(maxsize=1024)
def role_by_name(name: str, doubtful: bool = False) -> str:
    """Return the role, or "" for a name that says nothing, or two things.

    With `doubtful`, a name that is only mostly given to clutter says nothing either.
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    letters = (c for c in unicodedata.normalize("NFD", spaced) if not "\u0300" <= c <= "\u036f")
    words = re.sub(r"[\W\d_]+", " ", unicodedata.normalize("NFC", "".join(letters))).lower()
    role, *others = [role for role, pattern in _PATTERNS.items() if pattern.search(words)] or [""]
    if role == "doubtful":
        return "" if others or doubtful else "ignore"
    if role != "crease":
        return role
    if others and re.search(r"\b(and|und|et)\b|[&+]", f"{words} {name}"):
        return ""
    if side := re.search(r"(?:\b|bend|fold|lines?)(up|down|dn|reverse)\b", words):
        return "mountain" if side[1] in ("down", "dn") else "valley"
    return role
