"""What the simulators share. A venue subclasses `Session` and `Simulator`, and brings its tables.

tables      what an incoming message may hold
link        one TCP connection
faults      what to do to the next messages
session     the acceptor's side of a FIX session
engine      price-time matching
market      house liquidity, background trading, and the client's true orders and fills
simulator   the listening socket and the commands
orderflow   standard order entry: D, F and G in, ExecutionReports out
"""
