from policyholders.models.parties import RISK_CLASSES, Activity, Policyholder

__all__ = ["RISK_CLASSES", "Activity", "Policyholder"]
