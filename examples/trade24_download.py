"""Log on to Trade24, and list what its downloads hold."""

import fixclient
from fixclient.sim import Trade24Simulator
from fixclient.venues import trade24


async def main() -> None:
    counts: dict[str, int] = {}
    async with Trade24Simulator() as sim:
        config = trade24.Config(**sim.settings, store=":memory:")
        async with trade24.Client(config, progress=counts.__setitem__) as client:
            print("Records downloaded at logon:", counts)
            for code, instrument in client.instruments.items():
                tick = client.contracts[code].tick_increment
                print(
                    f"{code} on {instrument.ex_destination} in {instrument.currency}, tick {tick}"
                )
            for state in await client.download_market_state("XT"):
                print(f"{state.symbol:<14} {state.bid_price} / {state.ask_price}")


if __name__ == "__main__":
    fixclient.run(main())
