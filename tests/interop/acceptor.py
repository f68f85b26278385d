"""A QuickFIX acceptor, run as a process of its own and driven over its standard streams.

Each line in is the JSON text of a message to send. Each line out is [event, message].
"""

import json
import sys
import threading

import quickfix

_output = threading.Lock()


def report(event, message=""):
    with _output:
        print(json.dumps([event, message]), flush=True)


class Relay(quickfix.Application):
    session_id = None

    def onCreate(self, session_id):
        self.session_id = quickfix.SessionID(
            session_id.getBeginString().getValue(),
            session_id.getSenderCompID().getValue(),
            session_id.getTargetCompID().getValue(),
        )

    def onLogon(self, session_id):
        report("logon")

    def onLogout(self, session_id):
        report("logout")

    def toAdmin(self, message, session_id):
        report("sent", message.toString())

    def toApp(self, message, session_id):
        report("sent", message.toString())

    def fromAdmin(self, message, session_id):
        report("received", message.toString())

    def fromApp(self, message, session_id):
        report("received", message.toString())


def main(settings_path, transport_path, application_path):
    settings = quickfix.SessionSettings(settings_path)
    transport = quickfix.DataDictionary(transport_path)
    application = quickfix.DataDictionary(application_path)
    relay, store = Relay(), quickfix.FileStoreFactory(settings)
    acceptor = quickfix.SocketAcceptor(relay, store, settings)
    acceptor.start()
    report("listening")
    for line in sys.stdin:
        message = quickfix.Message(json.loads(line), transport, application, False)
        quickfix.Session.sendToTarget(message, relay.session_id)
    acceptor.stop(True)


if __name__ == "__main__":
    main(*sys.argv[1:])
