import pytest


@pytest.mark.parametrize("page", ["new", "preview"])
def test_a_factor_row_without_a_code_is_a_fault_not_a_crash(client, underwriter, page):
    client.force_login(underwriter)
    response = client.post(f"/calculations/{page}/quote/", {"product": "construction", "factors": "row"})
    assert response.status_code == 200
    assert "id_factors-row-value" in [fault["target"] for fault in response.context["missing"]]
