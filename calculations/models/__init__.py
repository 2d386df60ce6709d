from calculations.models.calculation import EDITABLE, Calculation, NumberSeries, Sheet, Status
from calculations.models.event import Action, Event
from calculations.models.organisation import Organisation

__all__ = ["EDITABLE", "Action", "Calculation", "Event", "NumberSeries", "Organisation", "Sheet", "Status"]
