"""Programs as data: how a dialect spells them, random ones, and smaller ones."""
