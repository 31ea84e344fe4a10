"""What every stage knows: how dates, numbers, units, places and operators' headings are written."""
