"""What the simulators share. A venue subclasses `Session` and `Simulator`, and brings its tables.

tables      what an incoming message may hold
link        one TCP connection
faults      what to do to the next messages
presence    heartbeats, and whether the client is there
session     the acceptor's side of a FIX session
engine      price-time matching
market      house liquidity, background trading, and the client's true orders and fills
simulator   the listening socket and the commands
reporting   ExecutionReports
orderflow   standard order entry: D, F and G in, ExecutionReports out
triggers    orders that wait outside the book
lifecycle   trade cancels, restatements and the end of the day
versions    how the versions of FIX differ
broker      order entry in any version, with status requests and routing
feed        standard market data requests, over `depth` and `tape`
"""
