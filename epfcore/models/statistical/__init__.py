"""A pool of statistical models of one series, estimated seldom and cheap to run from any origin.

Its 20 members stand for the 34 R functions of Beltrán et al. (2022), most with fixed orders: once estimated,
most are one matrix. TBATS has no Box-Cox transform, since prices can be zero or negative. The spike filter
and the second decompositions see only the past, even as published, since the paper does not say that they saw
more.
"""
