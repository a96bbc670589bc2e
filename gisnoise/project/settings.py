"""Everything a user can set that changes a result. `docs/settings.md` and `gisnoise init` are made from this file."""

import difflib
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from gisnoise.acoustics.coefficients import DEFAULT_EDITION, emission_laws
from gisnoise.support.messages import InputError, Text
from gisnoise.support.text import codec

if TYPE_CHECKING:
    EmissionLaw = str
else:
    EmissionLaw = Literal[tuple(emission_laws())]


def _setting(default: Any, en: str, ja: str, **limits: Any) -> Any:
    return Field(default, description=en, json_schema_extra={"ja": ja}, **limits)


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)

    method: str = _setting(
        "house-group",
        "How buildings shield: house-group, block-average, view-angle or ray.",
        "建物による減衰の計算方法（house-group、block-average、view-angle、ray）。",
    )
    all_buildings: bool = _setting(
        False,
        "List and calculate the buildings outside the belt too. They count no dwellings.",
        "評価範囲外の建物も計算して出力する（戸数には数えない）。",
    )
    belt_width: float = _setting(
        50.0, "Depth of the evaluated belt from the road edge, m.", "評価範囲（道路端からの距離、m）。", gt=0, le=1000
    )
    max_distance: float = _setting(
        200.0,
        "A road whose edge comes this close to a receiver is heard in full, m. It fades out over the next 50 m.",
        "道路端が受音点からこの距離（m）以内にある道路を音源とする。その先 50 m で徐々に除く。",
        ge=10,
        le=10_000,
    )
    residual_day: float | None = _setting(
        None, "Residual noise by day, added once, dB.", "昼間の残留騒音（dB）。", ge=0, le=100, examples=[45.0]
    )
    residual_night: float | None = _setting(
        None, "Residual noise by night, added once, dB.", "夜間の残留騒音（dB）。", ge=0, le=100, examples=[38.0]
    )
    year: int | None = _setting(
        None,
        "The fiscal year of the run. Unless set: the baseline's, the latest of the measurements, or the present one.",
        "評価の年度（西暦）。未設定なら、基準とする結果の年度、測定値の最新の年度、今年度の順に決める。",
        ge=1990,
        le=2200,
        examples=[2026],
    )
    carry_years: int = _setting(5, "For how many years a measurement stands.", "測定値を引き継ぐ年数。", ge=0, le=30)
    borrow: bool | None = _setting(
        None,
        "Shift unmeasured sections as the measured ones are (準用). Unless set, it is on with measurements or a previous result.",
        "未測定の区間に、測定した区間の補正量を準用する。未設定なら、測定値か前年度の結果があるときに準用する。",
        examples=[True],
    )

    emission: EmissionLaw = _setting(
        DEFAULT_EDITION,
        f"The edition of ASJ RTN-Model, or a paper's own sound power law: {', '.join(emission_laws())}.",
        f"ASJ RTN-Model の版、または各論文のパワーレベル式（{'、'.join(emission_laws())}）。",
    )
    small_goods_share: float = _setting(
        0.0,
        "Share of small goods vehicles among the light ones, for the totori law, where a road gives none.",
        "totori の式で、道路に指定がないときの小型車類に占める小型貨物車の割合。",
        ge=0,
        le=1,
    )
    lane_width: float = _setting(
        3.25, "Lane width, which places the source lines, m.", "音源位置を決める車線幅員（m）。", ge=2, le=5
    )
    roadside_width: float = _setting(
        2.5,
        "Shoulder and footway on each side of a road that has no width, m.",
        "幅員のない道路で仮定する片側の路肩・歩道の幅（m）。",
        ge=0,
        le=30,
    )
    width_from_buildings: bool = _setting(
        True,
        "Measure a road that has no width between the buildings that line it.",
        "幅員のない道路は、両側の建物の間隔から幅員を推定する。",
    )
    pavement_age: float = _setting(
        5.0, "Age of low-noise pavement that has none, years.", "経過年数のない低騒音舗装で仮定する年数。", ge=0, le=50
    )
    parapet_height: float = _setting(
        1.0,
        "Height of a viaduct's parapet where it has none, m.",
        "高架で指定がないときの壁高欄の高さ（m）。",
        ge=0,
        le=10,
    )
    layer_height: float = _setting(
        8.0,
        "A bridge's height for each step of its layer in OpenStreetMap or N13, m. An assumption.",
        "OpenStreetMap・N13 の高架の階層1段あたりの高さ（m、仮定値）。",
        ge=1,
        le=30,
    )
    portal_power: Literal["conserved", "paper"] = _setting(
        "conserved",
        "A portal radiates what can leave it (conserved), or its pressure level taken as power (paper).",
        "坑口のパワー（conserved: エネルギー保存、paper: 論文どおり音圧レベルをパワーとする）。",
    )
    barrier_curve: Literal["asj", "maekawa"] = _setting(
        "asj", "The barrier's attenuation curve: asj or maekawa.", "遮音壁の回折減衰の計算式（asj または maekawa）。"
    )
    barrier_frequency: float = _setting(
        500.0, "Representative frequency of the Maekawa curve, Hz.", "前川の式の代表周波数（Hz）。", ge=20, le=10_000
    )

    block_variant: Literal["asj", "ministry"] = _setting(
        "asj",
        "block-average as in ASJ 2003 (asj), or with the basic survey's allowance for gaps (ministry).",
        "block-average の種類（asj: ASJ 2003、ministry: 見通し角を考慮する基本調査）。",
    )
    rays: int = _setting(
        256, "Directions round each receiver.", "受音点の周囲の方向数。", ge=64, le=65_536, multiple_of=4
    )
    exact: bool = _setting(
        False,
        "Take no shortcuts: no straightening of distant roads, no shared lanes, and decks on paths of any length.",
        "遠方道路の直線化・車線の共用・遠方の高架の省略をせず厳密に計算する。",
    )
    ground: Literal["paved", "hard", "grass", "soft"] = _setting(
        "paved",
        "ray: the ground beside the roads: paved (no effect), hard, grass or soft.",
        "ray: 沿道の地表面（paved: 補正なし、hard: 固い地面、grass: 草地、soft: 柔らかい畑地）。",
    )
    reflections: bool = _setting(
        False, "ray: add first-order reflections from façades and barriers.", "ray: 壁面と遮音壁の1次反射を加える。"
    )

    vibration: bool = _setting(True, "Calculate ground vibration.", "道路交通振動を計算する。")
    vibration_method: Literal["auto", "pwri-original", "pwri-2012"] = _setting(
        "pwri-2012",
        "pwri-original, pwri-2012, or auto: the first on flat roads and the second on others.",
        "振動の計算式（pwri-original、pwri-2012、auto: 平面道路は前者、他は後者）。",
    )
    vibration_day_start: int = _setting(
        8, "The hour at which vibration's day starts.", "振動の昼間の開始時刻。", ge=5, le=8
    )
    vibration_day_end: int = _setting(19, "The hour at which it ends.", "振動の昼間の終了時刻。", ge=19, le=22)
    vibration_zones: dict[Literal["AA", "A", "B", "C", "excluded"], Literal[1, 2]] = _setting(
        {},
        "Vibration zones (第1種, 第2種) that replace the usual ones for a zone type.",
        "類型ごとの振動の区域（第1種・第2種）の変更。",
        examples=[{"excluded": 2}],
    )
    roughness: float = _setting(
        2.0, "Surface roughness where a road has none, mm.", "指定がないときの路面平坦性（mm）。", ge=0.1, le=20
    )
    ground_frequency: float = _setting(
        22.0,
        "Ground frequency where a road has none, Hz. A fit to Tokyo's sites.",
        "指定がないときの地盤卓越振動数（Hz）。東京都の測定値に合わせた値。",
        ge=1,
        le=100,
    )
    soil: Literal["clay", "sand"] = _setting(
        "clay", "Soil where a road has none: clay or sand.", "指定がないときの地盤（clay: 粘土、sand: 砂）。"
    )
    joint_step: float = _setting(
        10.0,
        "Step at a viaduct's joints where it has none, mm.",
        "高架で指定がないときの継手部の段差（mm）。",
        ge=1,
        le=100,
    )

    percentiles: Literal["monte-carlo", "analytic"] | None = _setting(
        None,
        "Calculate L5 to L95: monte-carlo or analytic.",
        "時間率騒音レベルを計算する（monte-carlo または analytic）。",
        examples=["analytic"],
    )
    snapshots: int = _setting(
        10_000, "monte-carlo: traffic snapshots.", "monte-carlo: 試行回数。", ge=100, le=1_000_000
    )
    seed: int = _setting(1, "monte-carlo: the random seed.", "monte-carlo: 乱数の種。", ge=0, lt=2**32)
    ground_a: float = _setting(
        0.1592,
        "analytic: a of the spreading law a/r^b; 1/2π on hard ground.",
        "analytic: 荷重関数 a/r^b の a。",
        gt=0,
        le=100,
    )
    ground_b: float = _setting(2.0, "analytic: b of that law.", "analytic: 荷重関数 a/r^b の b。", gt=1, le=6)

    receiver_height: float = _setting(
        1.2, "Receiver height above each floor, m.", "各階の床からの受音点の高さ（m）。", gt=0, le=3
    )
    facade_distance: float = _setting(
        1.0, "Receiver distance from the façade, m.", "壁面から受音点までの距離（m）。", ge=0.1, le=5
    )
    facade_spacing: float = _setting(
        10.0, "Receiver spacing along a façade, m.", "壁面に沿った受音点の間隔（m）。", ge=1, le=100
    )
    storey_height: float = _setting(3.0, "Height of a storey, m.", "階高（m）。", ge=2, le=6)
    building_height: float = _setting(
        7.0,
        "Height of a building that has neither height nor storeys, m.",
        "高さも階数もない建物で仮定する高さ（m）。",
        ge=2,
        le=100,
    )
    solid_building_height: float = _setting(
        13.0,
        "The same for 基盤地図情報's 堅ろう建物, m. Fitted to the 2015 census households of 福岡市早良区.",
        "同じく、基盤地図情報の堅ろう建物で仮定する高さ（m）。福岡市早良区の2015年国勢調査の世帯数に合わせた値。",
        ge=2,
        le=100,
    )
    slab_depth: float = _setting(
        14.0,
        "In a block of flats up to this deep, each flat runs from front to back, m.",
        "奥行きがこれ以下（m）の共同住宅は、各住戸が表から裏まで通るものとする。",
        ge=0,
        le=100,
    )
    shed_area: float = _setting(
        15.0,
        "A smaller footprint of unknown use is a shed, m².",
        "用途不明の建物のうち、建築面積がこれ未満（m²）のものは物置とみなす。",
        ge=0,
    )
    house_area: float = _setting(
        200.0,
        "Up to this footprint and three storeys, a building of unknown use is one house, m².",
        "用途不明の建物のうち、建築面積がこれ以下（m²）で3階建て以下のものは戸建て1戸とみなす。",
        ge=0,
    )
    dwelling_area: float = _setting(
        70.0,
        "Gross floor area for each dwelling of an apartment block, m².",
        "共同住宅の1戸あたりの延べ面積（m²）。",
        ge=10,
    )
    residential_footprint: float = _setting(
        440.0,
        "In a building of unknown use, the most of a floor that is lived in, m². Less from 容積率 500 %. A fit to Tokyo's census.",
        "用途不明の建物で、各階のうち住居とみなす面積の上限（m²）。容積率500%以上ではさらに小さい。東京の国勢調査の世帯数に合わせた値。",
        gt=0,
    )
    count_schools_and_hospitals: bool = _setting(
        False, "Count each school and hospital as one dwelling.", "学校・病院を1棟1戸として数える。"
    )

    zones: dict[str, Literal["AA", "A", "B", "C", "excluded"]] = _setting(
        {},
        "Zone types that add to or replace the usual mapping from 用途地域.",
        "用途地域から類型への当てはめの追加・変更。",
        examples=[{"準工業地域": "B"}],
    )
    default_zone: Literal["AA", "A", "B", "C", "excluded"] = _setting(
        "B", "Zone type where there is no zone.", "用途地域のない場所の類型。"
    )

    tile_buildings: int = _setting(
        30_000,
        "The most buildings in one tile. It changes memory use, and not the result.",
        "1タイルの最大建物数（メモリ使用量だけに影響し、結果は変わらない）。",
        ge=10,
    )
    city_code: str | None = _setting(
        None,
        "The city's 全国地方公共団体コード, for the national columns.",
        "全国地方公共団体コード（全国集計の列に使う）。",
        pattern=r"^[0-9]{5,6}$",
        examples=["40130"],
    )
    remedies: tuple[Literal["pavement", "speed_limit", "night_heavy", "barrier"], ...] = _setting(
        ("pavement", "speed_limit", "night_heavy", "barrier"), "The remedies to try.", "試算する対策。", min_length=1
    )
    remedy_pavement_life: float = _setting(
        5.0, "Years until low-noise pavement is relaid.", "低騒音舗装を打ち換えるまでの年数。", gt=0, le=20
    )
    remedy_speed_cut: float = _setting(
        10.0,
        "By how much a speed limit lowers the running speed, km/h.",
        "速度規制で下がる走行速度（km/h）。",
        gt=0,
        le=60,
    )
    remedy_heavy_cut: float = _setting(
        0.5,
        "The share of the night's heavy vehicles that a ban takes away.",
        "規制で減る夜間の大型車の割合。",
        gt=0,
        le=1,
    )
    remedy_barrier_heights: tuple[Annotated[float, Field(ge=1, le=15)], ...] = _setting(
        (2.0, 3.0, 5.0), "The heights of barrier to try, m.", "試算する遮音壁の高さ（m）。", min_length=1, max_length=6
    )
    remedy_cost_pavement: float | None = _setting(
        None, "Yen for a square metre of low-noise pavement.", "低騒音舗装の単価（円/m²）。", gt=0
    )
    remedy_cost_barrier: float | None = _setting(
        None, "Yen for a square metre of barrier.", "遮音壁の単価（円/m²）。", gt=0
    )
    remedy_cost_speed_limit: float | None = _setting(
        None, "Yen for a kilometre of speed limit.", "速度規制の単価（円/km）。", gt=0
    )
    remedy_cost_night_heavy: float | None = _setting(
        None, "Yen for a kilometre of ban on heavy vehicles.", "夜間の大型車規制の単価（円/km）。", gt=0
    )
    max_cells: int = _setting(500_000_000, "The most cells in a noise map.", "騒音マップの最大セル数。", ge=1)
    max_vertices: int = _setting(
        100_000,
        "The most vertices in one footprint; other features may have 20 times as many.",
        "建物1棟の最大頂点数（他の地物はその20倍）。",
        ge=10,
    )
    encoding: str | None = _setting(
        None,
        "The encoding of shapefiles and text files, if it is not UTF-8, UTF-16 or Shift_JIS.",
        "シェープファイルやテキストの文字コード（UTF-8・UTF-16・Shift_JIS 以外のとき）。",
        examples=["euc-jp"],
    )
    terrain_unit: Literal["m", "dm", "cm", "mm", "ft"] | None = _setting(
        None,
        "The DEM's vertical unit. Unless set, the one that it declares, or metres.",
        "DEM の高さの単位。未設定ならファイルの指定に従う（指定がなければ m）。",
        examples=["cm"],
    )
    coefficients: dict[str, Any] = _setting(
        {},
        "Coefficients to override, by file, table and name.",
        "係数の上書き（ファイル名・表・係数名で指定）。",
        examples=[{f"{DEFAULT_EDITION}.dense_non_steady.light.a": 81.4}],
    )
    stages: tuple[str, ...] = _setting(
        (), "Stages from other packages to run.", "実行する外部パッケージのステージ。", examples=[["my-stage"]]
    )
    plugins: dict[str, Any] = _setting(
        {}, "Options that plugins read.", "プラグインが参照する設定。", examples=[{"my-stage.threshold": 55}]
    )

    @field_validator("stages", "remedies", "remedy_barrier_heights", mode="before")
    @classmethod
    def _names(cls, value: Any) -> Any:
        if isinstance(value, str | int | float):
            return list(dict.fromkeys(name.strip() for name in str(value).split(",") if name.strip()))
        return value

    @field_validator("encoding")
    @classmethod
    def _codec(cls, value: str | None) -> str | None:
        if value is not None and codec(value) is None:
            raise ValueError("no encoding has that name")
        return value

    @classmethod
    def meaning(cls, name: str) -> Text:
        field = cls.model_fields[name]
        assert isinstance(field.json_schema_extra, dict)
        return Text(field.description or "", str(field.json_schema_extra["ja"]))


def flatten(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested tables as dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in values.items():
        flat |= flatten(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {f"{prefix}{key}": value}
    return flat


def make_settings(values: Mapping[str, Any]) -> Settings:
    """Validate settings given as nested tables, dotted keys or both."""
    grouped: dict[str, Any] = {}
    for key, value in flatten(values).items():
        name, _, rest = key.partition(".")
        if rest and isinstance(grouped.setdefault(name, {}), dict):
            grouped[name][rest] = value
        else:
            grouped[name] = value
    try:
        settings = Settings(**grouped)
    except ValidationError as error:
        raise _explain(error.errors()[0]) from None
    if settings.max_distance < settings.belt_width:
        raise InputError(
            "Setting max_distance is less than belt_width, so part of the belt would hear no road. Raise max_distance.",
            "設定 max_distance が belt_width より小さいため、音源のない建物が生じます。max_distance を大きくしてください。",
        )
    return settings


_REMEDIES = {
    "ge": "{} 以上に",
    "gt": "{} より大きく",
    "le": "{} 以下に",
    "lt": "{} より小さく",
    "expected": "{} のいずれかに",
}


def _explain(problem: Mapping[str, Any]) -> InputError:
    name = str(problem["loc"][0])
    if problem["type"] == "extra_forbidden":
        close = ", ".join(difflib.get_close_matches(name, Settings.model_fields, n=1))
        return InputError(
            f"There is no setting '{name}'. " + (f"Did you mean {close}?" if close else "`gisnoise init` lists them."),
            f"設定「{name}」はありません。"
            + (f"{close} の誤りでないか確認してください。" if close else "一覧は gisnoise init で確認できます。"),
        )
    key, meaning = ".".join(map(str, problem["loc"])), Settings.meaning(name)
    remedy = next(
        (_REMEDIES[kind].format(limit) for kind, limit in problem.get("ctx", {}).items() if kind in _REMEDIES),
        "値の形式を確認",
    )
    return InputError(
        f"Setting {key} cannot be {problem['input']!r}. {problem['msg']}. ({meaning.en})",
        f"設定 {key} に {problem['input']!r} は使えません。{remedy}してください。{meaning.ja}",
    )
