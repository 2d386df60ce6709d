"""From statistics and experience to a rate, and the effect of changing one."""
