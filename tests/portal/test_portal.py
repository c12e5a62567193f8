import io
import zipfile

from playwright.sync_api import expect

from certificates import withdrawal
from tests import build
from tests.browsing import accessibility_faults


def names_in(content):
    return zipfile.ZipFile(io.BytesIO(content)).namelist()


def test_a_customer_finds_downloads_and_corrects(visit, technician, manager):
    item = build.instrument(recalibration_months=120)
    certificate = build.sign(build.submit(build.detector_run(technician, item), technician), manager)
    build.detector_run(technician, build.instrument(customer=item.customer), filled=False)
    other = build.instrument()

    page = visit(build.contact(item.customer))
    expect(page.get_by_text("In the lab: being measured")).to_be_visible()
    expect(page.get_by_text("2035-03-10")).to_be_visible()
    expect(page.get_by_text(other.serial, exact=False)).to_have_count(0)
    page.get_by_role("link", name=str(item)).click()
    expect(page.get_by_role("img", name="Corrections over time")).to_be_visible()
    assert accessibility_faults(page) == []

    page.get_by_role("link", name="Correct my reading").click()
    page.get_by_label("Indication (ppm)").fill("120")
    page.keyboard.press("Enter")
    expect(page.get_by_text("says nothing beyond them")).to_be_visible()
    page.get_by_label("Indication (ppm)").fill("73,75")
    page.keyboard.press("Enter")
    # The larger U, 2.2, and 0.37 for the curvature.
    expect(page.get_by_role("status")).to_have_text("(72.5 ± 2.6) ppm")
    assert accessibility_faults(page) == []

    page.get_by_role("link", name="My certificates").click()
    page.get_by_role("checkbox", name=certificate.number).check()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download as a zip").click()
    bundle = zipfile.ZipFile(download.value.path())
    assert bundle.read(f"{certificate}.pdf") == certificate.pdf.read()
    assert bundle.read(f"{certificate}.xml") == certificate.xml.read()
    assert (
        f"{certificate},valid,CO,correction,ppm,47.0,48.8,-1.8,2.2,2,,,no"
        in bundle.read(f"{certificate}.csv").decode()
    )


def test_owner_colleague_outsider_and_next_owner(technician, manager, client_of):
    item = build.instrument(customer=build.customer(decimal_mark=","))
    certificate = build.sign(build.submit(build.detector_run(technician, item), technician), manager)
    owner, colleague = (client_of(build.contact(item.customer)) for _ in range(2))
    buyer = build.customer()
    outsider = client_of(build.contact(buyer))
    paths = [f"/certificates/{certificate.pk}/{end}" for end in ("", "pdf/", "xml/", "csv/", "correct/")]
    paths += [f"/portal/certificates.zip?id={certificate.pk}", f"/portal/instruments/{item.pk}/"]
    for path in paths:
        assert [client.get(path).status_code for client in (owner, colleague, outsider)] == [200, 200, 404], (
            path
        )
    assert ";47,0;48,8;-1,8;2,2;" in owner.get(paths[3]).text

    item.customer = buyer
    item.save()
    page = outsider.get(paths[-1])
    assert page.status_code == 200
    assert certificate.number not in page.text + outsider.get("/portal/instruments/").text

    request = withdrawal.request_withdrawal(by=technician, certificate=certificate, reason="Wrong item")
    withdrawal.sign_withdrawal(by=manager, request=request, password=build.PASSWORD)
    assert owner.get(paths[4]).status_code == 302
    assert f"no-longer-valid/{certificate}.pdf" in names_in(b"".join(owner.get("/portal/certificates.zip")))
