"""A pool of statistical models of one series, estimated seldom and cheap to run from any origin."""
