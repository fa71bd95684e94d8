"""The asyncio shell: the beds, and the ward that holds them.

The core works only at each 0.25 s of signal, or when a label falls due. A `Bed` buffers the samples
that can complete no event, straight from the socket's callback. The others join its `Backlog`, and
it submits a job. The `BatchScheduler` runs the waiting beds together, so that each filter and
network is called once for all of them (see `monitor.runtime.batching`). The `Supervisor` catches a
fault in one bed's analysis and starts a new `Analyzer`. `Fanout` notifies the observers once the
batch is over, so that none finds a bed half way through.

A function that answers a batch must keep two promises. A bed's answer does not depend on the other
beds. And it can be asked twice: when a batch raises, each bed is asked again alone, so that only
the faulty one restarts.

``python -m benchmarks.speed.ablation`` measures the savings that the comments here give.
"""
