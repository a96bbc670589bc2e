"""What a plan comes to, and what it assumes."""

import json
from collections.abc import Mapping

from gisnoise.report import wording as w
from gisnoise.support.messages import Text
from gisnoise.write.labels import remedy_label


def plan_headline(run: Mapping[str, str]) -> list[Text]:
    whole, met, gained, left = (int(run[f"dwellings{name}"]) for name in ("", "_met", "_gained", "_unreached"))
    before, after = (w.figure(w.rate(count, whole), 1) for count in (met, met + gained))
    km, yen = w.figure(float(run["length_km"]), 2), run["cost"] and w.figure(float(run["cost"]))
    return [
        Text(
            f"The plan brings {gained:,} dwellings within the standard, and the rate from {before} % to {after} %. "
            f"It treats {km} km{f', for {yen} yen' if yen else ''}.",
            f"この計画で {gained:,} 戸が環境基準を達成し、達成率は {before}% から {after}% になります。"
            f"対策の延長は {km} km{f'、費用は {yen} 円' if yen else ' '}です。",
        ),
        Text(
            f"No remedy that was tried reaches {left:,} dwellings. They are candidates for soundproofing.",
            f"検討したどの対策でも達成できない住居は {left:,} 戸で、防音工事の候補です。",
        ),
    ]


def plan_remarks(run: Mapping[str, str]) -> list[Text]:
    settings = json.loads(run["settings"])
    life, age, cut = settings["remedy_pavement_life"], float(run["pavement_age"]), settings["remedy_speed_cut"]
    heavy = 100 * settings["remedy_heavy_cut"]
    about = {
        "pavement": Text(
            f"Low-noise pavement is counted at {age:g} years old, which is its mean effect if it is relaid every {life:g} years. "
            "The cost is that of one laying.",
            f"低騒音舗装は経過 {age:g} 年として計算しています（{life:g} 年ごとに打ち換える場合の平均的な効果）。費用は1回分です。",
        ),
        "speed_limit": Text(
            f"A speed limit lowers the running speed by {cut:g} km/h. In ASJ's non-steady flow, as on streets with signals, "
            "a lower speed does not lower LAeq.",
            f"速度規制は走行速度を {cut:g} km/h 下げるものです。ASJ RTN-Model の非定常走行（信号のある道路）では、"
            "速度を下げても等価騒音レベルは下がりません。",
        ),
        "night_heavy": Text(
            f"{heavy:g} % of the night's heavy vehicles are taken away. Where they would go instead is not calculated.",
            f"夜間の大型車は {heavy:g}% 減らしています。迂回先への影響は計算していません。",
        ),
        "barrier": Text(
            "Barriers stop at other roads and at buildings, but leave no gaps for driveways or for streets that are not in the input.",
            "遮音壁は他の道路と建物を避けていますが、出入口や入力にない街路のための開口は考慮していません。",
        ),
    }
    remarks = [about[name] for name in settings["remedies"]]
    if run["measure"] != "cost":
        remarks.append(
            Text("Remedies are ranked by dwellings for each kilometre.", "対策の順位は、延長あたりの戸数によります。")
        )
    if unpriced := [remedy_label(name) for name in run["unpriced"].split(",") if name]:
        en, ja = ", ".join(name.en for name in unpriced), "、".join(name.ja for name in unpriced)
        remarks.append(
            Text(
                f"These have no price, and could not be chosen: {en}.",
                f"次の対策は単価がないため、選定していません: {ja}。",
            )
        )
    if not int(run["proven_best"]):
        remarks.append(
            Text(
                "It is the best plan found, and is not proven the best.",
                "見つかった中で最良の計画で、最適であることの保証はありません。",
            )
        )
    return remarks
