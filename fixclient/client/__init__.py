"""The asyncio client.

The engine (link, driver, session, tracker, journal) takes commands and gives back notices, each
already committed. The front (Client, Order, streams) holds nothing but what notices have told it.
"""
