"""An asyncio FIX client."""
