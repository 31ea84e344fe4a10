"""The stacked ensemble of Beltrán et al. (2022), and a stacking combiner for any learners."""
