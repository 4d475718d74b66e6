"""The Pyomo models, solved by HiGHS. Nothing here uses the paper's theorems."""
