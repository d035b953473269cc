"""Each method's chances of birth, from Venkatacharya's Table 1 as far as it goes."""

from markovbirths._base import bundled
from markovbirths.planning.averted.acceptors import checked_method
from markovbirths.planning.averted.matrices import BirthMatrices
from markovbirths.planning.averted.renewal import MonthlyModel


def default_matrices(method: str = "salpingectomy") -> BirthMatrices:
    """The matrices that `averted_births` uses unless it is given others.

    The naive matrix and the true one of salpingectomy are Venkatacharya's Table 1. He prints none
    for the IUCD, so it is modeled: the printed naive matrix times the ratio of true to naive in
    the fitted `MonthlyModel`. Vasectomy is the mean of the two.

    Parameters
    ----------
    method
        ``"salpingectomy"``, ``"vasectomy"`` or ``"iucd"``, in any letter case.

    Returns
    -------
    BirthMatrices
        The true and naive chances of a birth, by five-year age group and year since acceptance.

    References
    ----------
    K. Venkatacharya, "On the time trend of averted births due to various methods of family
    planning", a sequel to his article in *Demography* 8 (1971). The copy used names no journal.

    Examples
    --------
    >>> import markovbirths as mb
    >>> mb.planning.default_matrices().true.loc[25, 1:3].tolist()
    [0.002, 0.113, 0.272]
    """
    method = checked_method(method)
    cells = bundled.table("venkatacharya", "salpingectomy_matrices", index_col=["age", "year"])
    true, naive = cells["true"].unstack(), cells["naive"].unstack()
    if method == "salpingectomy":
        note = "The chances of birth are Venkatacharya's Table 1."
        return BirthMatrices(true, naive, method=method, notes=(note,))
    model = MonthlyModel().matrices("iucd")
    iucd = naive * (model.true / model.naive).reindex_like(naive)
    note = (
        "These results are modeled: Venkatacharya prints no IUCD matrix, so it comes from a "
        "monthly model fitted to his Table 1. K comes out below his, by about 1.5 years for "
        "vasectomy and 10 for the IUCD."
    )
    true = iucd if method == "iucd" else (iucd + true) / 2
    return BirthMatrices(true, naive, method=method, modeled=True, notes=(note,))
