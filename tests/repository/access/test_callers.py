from repository.access.callers import Caller

ANN, BOB = Caller("ann"), Caller("bob")


def test_roles_may_be_defined_through_any_number_of_others():
    roles = {"0": "U:ann"} | {str(n + 1): f"R:{n} R:{n} AND" for n in range(2000)}
    assert (ANN.matches("R:2000", roles), BOB.matches("R:2000", roles)) == (True, False)


def test_a_role_that_an_import_defined_through_itself_gains_nobody_by_it():
    roles = {"a": "R:b U:ann OR", "b": "R:a"}
    assert [ANN.matches(each, roles) for each in ("R:a", "R:b")] == [True, True]
    assert [BOB.matches(each, roles) for each in ("R:a", "R:b")] == [False, False]
