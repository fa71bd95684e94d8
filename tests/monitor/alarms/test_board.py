from monitor.alarms.board import Board
from monitor.alarms.catalog import CATALOG, severity, visible


def states(board):
    return [(event.name, event.state) for event in board.take()]


def test_holding_again_prolongs_one_episode():
    board = Board("bed")
    for board.t in 0, 3, 6:
        board.hold("tachy", seconds=4)
        board.expire()
    assert states(board) == [("tachy", "start")]
    board.t = 10
    board.expire()
    assert states(board) == [("tachy", "end")]


def test_only_a_high_alarm_latches_and_it_is_acknowledged_once():
    board = Board("bed")
    for name in "vt", "tachy", "noise":
        board.hold(name)
        board.end(name)
    board.take()
    board.acknowledge(None)
    board.acknowledge(None)
    assert states(board) == [("vt", "ack")]


def test_acknowledging_one_alarm_leaves_the_others_and_the_condition():
    board = Board("bed")
    board.hold("vt")
    board.hold("af")
    vt, _ = board.take()
    board.acknowledge("no such id")
    board.acknowledge(vt.id)
    assert [(event.id, event.state) for event in board.take()] == [(vt.id, "ack")]
    assert board.active.keys() == {"vt", "af"}


def test_episodes_at_one_moment_have_different_ids():
    board = Board("bed")
    for _ in range(3):
        board.hold("vf")
        board.end("vf")
    assert len({event.id for event in board.take()}) == 3


def test_latched_alarms_are_bounded_and_an_active_one_is_never_forgotten():
    board = Board("bed")
    board.hold("asystole")
    for _ in range(1500):
        board.hold("vt")
        board.end("vt")
    board.take()
    board.acknowledge(None)
    acknowledged = states(board)
    assert len(acknowledged) == 1000
    assert ("asystole", "ack") in acknowledged


def test_an_alarm_that_is_off_makes_no_events():
    board = Board("bed", frozenset({"af", "s_beat"}))
    board.hold("af")
    board.once("s_beat", 0)
    board.acknowledge(None)
    board.end("af")
    assert not board.take()


def test_an_alarm_hides_only_lesser_ones():
    for name, kind in CATALOG.items():
        assert all(0 < severity(lesser) < severity(name) for lesser in kind.hides)
    assert visible(["tachy", "noise", "vt", "v_beat", "new"]) == ["vt", "noise", "new"]
