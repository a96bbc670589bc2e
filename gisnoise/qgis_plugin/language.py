"""Japanese or English, as QGIS itself is set."""

from qgis.core import QgsApplication, QgsProcessingException


def language() -> str:
    return "ja" if QgsApplication.locale().lower().startswith("ja") else "en"


def say(en: str, ja: str) -> str:
    return ja if language() == "ja" else en


def failure(en: str, ja: str) -> Exception:
    return QgsProcessingException(say(en, ja))
