"""A column Beta: the share of common causes, a Weibull shape, or an FMECA's chance of an effect."""

from service.imports.bom.sheet import Sheet

_SCALE = r"^(weibull )?(alpha|\u03b1|theta|θ)\b"
_COMMON_CAUSE_AT_MOST, _SHAPE_AT_MOST = 0.3, 50


def check_beta(sheet: Sheet) -> None:
    beta, shape, scale = (sheet.first(r) for r in ("beta", "weibull_shape", "weibull_scale"))
    if beta and (beta.settled or not beta.says(r"^(beta|β)\W*$")):
        beta = None
    other = shape or beta
    alpha = scale or next((h for h in sheet.unread_numbers() if h.says(_SCALE)), None)
    most = max(alpha.largest, _SHAPE_AT_MOST if scale else 1) if alpha else 0
    if other and alpha and not other.settled and other.largest > most:
        raise sheet.ask(
            f"Either of {alpha} and {other} may be a Weibull shape. Which is it?",
            (str(alpha), {alpha: "weibull_shape", other: "weibull_scale"}),
            (str(other), {other: "weibull_shape", alpha: "weibull_scale"}),
            ("Neither: leave both out", {alpha: "ignored", other: "ignored"}),
        )
    if other and alpha and min(filter(None, alpha.figures), default=0) > 1:
        scale, alpha.role = alpha, "weibull_scale"
    if beta and scale and not shape:
        shape, beta.role = beta, "weibull_shape"
        sheet.note(f"Beside {scale}, {beta} was read as a Weibull shape, and not as common cause.")
    elif beta and sheet.first("failure_mode"):
        beta.role, beta.settled = "ignored", True
        sheet.note(f"Beside failure modes, {beta} is the chance of an effect, and was not read.")
    elif beta and not shape:
        largest = beta.largest
        in_percent = any(number and number.unit == "%" for number in beta.written)
        if not in_percent and (largest > _COMMON_CAUSE_AT_MOST or _speaks_of_weibull(sheet)):
            answers = [("The share of common causes", {beta: "beta"})] * (largest <= 1)
            if sheet.first("mtbf"):
                answers.append(("A Weibull shape", {beta: "weibull_shape"}))
            raise sheet.ask(
                f"{beta} reaches {largest:g}. Is it a common-cause share, or a Weibull shape?",
                *answers,
                ("Leave it out", {beta: "ignored"}),
            )
    if scale and not shape and not scale.settled:
        scale.role = "ignored"
    if shape and not (scale or shape.settled):
        has_mean = shape.says("weibull|beta|β") and sheet.first("mtbf")
        shape.role = shape.role if has_mean else "ignored"


def _speaks_of_weibull(sheet: Sheet) -> bool:
    texts = [text for _, text in sheet.remarks] + [h.header for h in sheet.headings]
    texts += [cell for heading in sheet.unread() for cell in heading.cells[:50]]
    return any("weibull" in text.lower() for text in texts)
