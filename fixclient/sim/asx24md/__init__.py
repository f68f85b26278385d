"""ASX 24 market data (FIXT.1.1, FIX 5.0 SP2).

simulator           the venue, and the commands for its session
market_commands     the commands for orders, trades and statistics, and their truth
reference_commands  the commands for listings, statuses and RFQs, and their truth
tables              what a request may hold
session             logon rules, and the session's departures from standard FIX
account             the password, its policy and the lock
listings            segments and instruments
products            the listings a simulator starts with
exchange            books, trades, auctions and trading states
statistics          each instrument's prices and volumes
activity            seeded random trading
requests            what the handlers of requests share
feed                market data requests, snapshots and increments
entries             the fields of one market data entry
reference           market definitions, security lists, statuses and RFQs
"""

from fixclient.sim.asx24md.simulator import Asx24mdSimulator

__all__ = ["Asx24mdSimulator"]
