"""Order 39н: the discount or surcharge to the workplace-accident tariff."""
