"""Trade on SET through ASEAN Link, and follow the same orders on a drop copy."""

import fixclient
from fixclient.sim import AseanLinkSimulator
from fixclient.venues import aseanlink


async def main() -> None:
    async with AseanLinkSimulator(exchange="XBKK") as sim:
        capacity = aseanlink.SetCapacity.BROKER_FOREIGN
        trading = aseanlink.Config(**sim.settings, order_capacity=capacity, store=":memory:")
        copying = aseanlink.Config(**sim.drop_copy_settings, store=":memory:")
        async with aseanlink.Client(trading) as client, aseanlink.Client(copying) as drop_copy:
            copied_fills = drop_copy.fills()

            order = await client.buy("KBANK", 500, "149.00", trustee_id=aseanlink.TrusteeId.NVDR)
            await order.replace(price="150.50")
            print(await order.wait())

            try:
                await client.buy(
                    "KBANK", 100, 149, time_in_force=aseanlink.TimeInForce.GOOD_TILL_CANCEL
                )
            except fixclient.InvalidMessage as error:
                print("Not sent:", error)

            fill = await anext(copied_fills)
            print(f"The drop copy saw {fill.quantity} {fill.symbol} trade at {fill.price}")
            print("Trading:", client.positions, "Drop copy:", drop_copy.positions)


if __name__ == "__main__":
    fixclient.run(main())
