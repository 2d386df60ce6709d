"""The Russian guide of docs/ru, served inside the product."""
