"""Buy through IRESS, split the fills between two funds, and affirm the broker's contract note."""

import fixclient
from fixclient.sim import IressSimulator
from fixclient.venues import iress


def fund(name: str, shares: int) -> iress.AccountAllocation:
    gst = iress.MiscFee(
        misc_fee_amt="2.50", misc_fee_curr="AUD", misc_fee_type=iress.MiscFeeType.GST
    )
    return iress.AccountAllocation(
        alloc_account=name,
        alloc_shares=shares,
        commission="25.00",
        comm_type=iress.CommType.ABSOLUTE,
        fees=(gst,),
    )


async def main() -> None:
    async with IressSimulator() as sim:
        sim.seed_book("BHP", bids=[("44.98", 500)], asks=[("45.00", 600), ("45.02", 900)])
        config = iress.Config(**sim.settings, exchange="ASX", store=":memory:")
        async with iress.Client(config) as client:
            confirmations = client.confirmations()

            order = await client.buy("BHP", 1000, "45.02")
            await order.wait()
            print(f"Bought {order.filled_quantity} {order.symbol} at {order.average_price}")

            allocation = client.allocation_for(order, [fund("GROWTH", 700), fund("INCOME", 300)])
            booking = await client.allocate(allocation)
            print(f"Allocation {booking.ack.alloc_id}: {booking.ack.alloc_status.name}")

            for account in allocation.accounts:  # the broker's part
                sim.send_confirmation(
                    order.order_id,
                    account.alloc_account,
                    account.alloc_shares,
                    alloc_id=booking.ack.alloc_id,
                    commission=account.commission,
                )

            booked = {each.alloc_account: each.alloc_shares for each in allocation.accounts}
            while booked:
                note = await anext(confirmations)
                agrees = booked.pop(note.alloc_account, None) == note.alloc_qty
                status = iress.AffirmStatus.AFFIRMED if agrees else iress.AffirmStatus.REJECTED
                await client.acknowledge_confirmation(note, status)
                print(f"{note.alloc_account}: {note.alloc_qty} for {note.net_money}, {status.name}")


if __name__ == "__main__":
    fixclient.run(main())
