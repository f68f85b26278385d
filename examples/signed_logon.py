"""Log on to a venue that wants each Logon signed with an HMAC of its header."""

import base64
import hmac

from pydantic import SecretStr

import fixclient
from fixclient.sim import StandardSimulator
from fixclient.venues import standard

RAW_DATA = 96
SECRET = "example-secret"


def signature(secret: str, *parts: object) -> str:
    signed = "\x01".join(map(str, parts))
    return base64.b64encode(hmac.digest(secret.encode(), signed.encode(), "sha256")).decode()


class SignedConfig(standard.Config):
    api_secret: SecretStr

    def sign_logon(self, logon: standard.PendingLogon) -> dict[int, str]:
        parts = logon.sending_time, "A", logon.msg_seq_num, self.sender_comp_id, self.target_comp_id
        return {RAW_DATA: signature(self.api_secret.get_secret_value(), *parts)}


async def main() -> None:
    venue = StandardSimulator(
        check_logon=lambda logon: (
            logon.get(RAW_DATA) == signature(SECRET, *map(logon.get, (52, 35, 34, 49, 56)))
        )
    )
    async with venue as sim:
        for secret in ("a wrong secret", SECRET):
            config = SignedConfig(
                **sim.settings, api_secret=SecretStr(secret), reset_on_logon=True, store=":memory:"
            )
            try:
                async with standard.Client(config) as client:
                    print("Logged on:", await client.buy("ACME", 100, "99.00"))
            except fixclient.LogonRejected as error:
                print("Refused:", error)


if __name__ == "__main__":
    fixclient.run(main())
