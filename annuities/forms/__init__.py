from annuities.forms.calculator import AnnuityForm

__all__ = ["AnnuityForm"]
