"""The classes of warning, by what the user should do."""


class SkmicWarning(UserWarning):
    """The base of every warning that skmic gives.

    See Also
    --------
    DataWarning : Check how the data were read.
    DependentSamplesWarning : Say which samples belong together.
    PowerWarning : Bring more data, or ask for less.
    SelectionWarning : Do not trust the ranking or the picks as they are.
    UsageWarning : Change an option or a setting.

    Examples
    --------
    >>> import warnings
    >>> from skmic import SkmicWarning
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", SkmicWarning)
    """


class DataWarning(SkmicWarning):
    """The data may not mean what they were read as. Check them, or declare their types.

    See Also
    --------
    SkmicWarning : The base of every warning.
    """


class DependentSamplesWarning(SkmicWarning):
    """The samples seem to depend on one another. Pass ``groups``, and keep each in one fold.

    See Also
    --------
    SkmicWarning : The base of every warning.
    """


class PowerWarning(SkmicWarning):
    """There is too little evidence to find or to judge anything. Bring more, or ask for less.

    See Also
    --------
    SkmicWarning : The base of every warning.
    """


class SelectionWarning(SkmicWarning):
    """Chance or a tie decides part of the ranking or the picks. The message names a remedy.

    See Also
    --------
    SkmicWarning : The base of every warning.
    """


class UsageWarning(SkmicWarning):
    """An option or a setting does not have the effect that it asks for. Change it, or fit again.

    See Also
    --------
    SkmicWarning : The base of every warning.
    """
