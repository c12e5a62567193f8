"""What has happened in the demo lab: a document of every kind, and records in every state."""

from collections.abc import Callable
from datetime import date
from itertools import chain
from typing import TypedDict

from certificates import replacement, signing, snapshot, withdrawal
from certificates.models import Certificate
from certificates.quality import in_house, reminders
from instruments.registry.models import Instrument
from instruments.runs import opening, workflow
from instruments.runs.models import Run
from instruments.standards import lifecycle
from instruments.standards import services as standards
from instruments.standards.models import Edition, Standard, StandardKind
from labcal.accounts import authorisations, laboratory, users
from labcal.accounts.models import Activity, Lab, Role, User
from labcal.metrology.examples import cem, invented
from labcal.site.demo import calibrations, detectors, diluting, entry, orders, studies, unfit
from labcal.site.demo.cast import PASSWORD, Cast, channel

REFERENCE = StandardKind.REFERENCE_INSTRUMENT


class _Job(TypedDict):
    by: User
    instrument: Instrument
    day: date
    auxiliary: list[int]


class Story:
    def __init__(self, cast: Cast, on_issue: Callable[[Certificate], object]) -> None:
        self.cast, self.by, self.on_issue = cast, cast.technician, on_issue
        room = cast.standard(
            StandardKind.AUXILIARY, "THB-1", {}, description="Thermometer, hygrometer and barometer"
        )
        self.auxiliary = {"auxiliary": [room.pk]}
        free_of = [{"gas": gas, "value": "0", "unit": "ppm", "limit": "0.1"} for gas in ("CO", "H2S")]
        self.air = cast.cylinder("AIR-0", *free_of, matrix="Air", description="Synthetic air")
        self.monoxide = [
            self.air,
            *(self._mixture("CO", "ppm", p["reference"]) for p in cem.qu012()["points"][1:]),
        ]

    def tell(self) -> None:
        self._detectors()
        self._analysers()
        self._flow()
        self._ambient()
        self._dilution()
        self._orders()
        self._open_work()
        self._quality()
        reminders.queue_all()
        # From now on, links follow wherever the demo is served.
        lab = Lab.current()
        lab.public_url = ""
        laboratory.save_lab(by=self.cast.administrator, lab=lab)

    def _mixture(self, gas: str, unit: str, stated: dict[str, str], **fields: object) -> Standard:
        component = {"gas": gas, "unit": unit, **stated}
        return self.cast.cylinder(f"{gas}-{stated['value']}", component, matrix="N2", **fields)

    def _job(self, instrument: Instrument, days_ago: int) -> _Job:
        day = self.cast.ago(days_ago)
        return _Job(by=self.by, instrument=instrument, day=day, auxiliary=self.auxiliary["auxiliary"])

    def _submit(self, run: Run) -> Run:
        entry.justify(by=self.by, run=run)
        workflow.submit(by=self.by, run=run)
        return run

    def _issue(self, run: Run) -> Certificate:
        shown = snapshot.review_hash(snapshot.content_of(self._submit(run), Lab.current()))
        certificate = signing.sign(by=self.cast.manager, run=run, shown=shown, password=PASSWORD)
        self.on_issue(certificate)
        return certificate

    def _detector(self, customer: str, serial: str, **agreed: object) -> Instrument:
        tolerance = {"tolerance_absolute": "3", "tolerance_percent": "3"} if "decision_rule" in agreed else {}
        monoxide = channel("CO", "ppm", "100", "1", **tolerance)
        return self.cast.instrument(customer, "gas-detector", f"Acme/Sniffer CO/{serial}", monoxide, **agreed)

    def _monoxide_run(self, item: Instrument, days_ago: int, shift: int = 0, limit: int | None = None) -> Run:
        day, cylinders = self.cast.ago(days_ago), {"co-ppm": self.monoxide}
        run = detectors.open_run(by=self.by, instrument=item, cylinders=cylinders, day=day, **self.auxiliary)
        return detectors.fill(by=self.by, run=run, shift=shift, limit=limit)

    def _detectors(self) -> None:
        cast = self.cast
        regular = self._detector("works", "CO-1001", decision_rule="non-binary", recalibration_months=12)
        self._issue(self._monoxide_run(regular, 715, shift=-2))
        self._issue(self._monoxide_run(regular, 350))

        sulphide = [
            self.air,
            self._mixture("H2S", "ppm", {"value": "10.2", "U": "0.3", "k": "2"}),
            self._mixture("H2S", "ppm", {"value": "24.8", "U": "0.6", "k": "2"}, valid_until=cast.ago(-25)),
        ]
        ranges = channel("CO", "ppm", "100", "1"), channel("H2S", "ppm", "25", "0.1")
        duo = cast.instrument("works", "gas-detector", "Acme/Sniffer Duo/DU-2002", *ranges)
        cylinders, setup = (
            {"co-ppm": self.monoxide, "h2s-ppm": sulphide},
            {"co-ppm_adjusted": True, "h2s-ppm_adjusted": True},
        )
        run = detectors.open_run(by=self.by, instrument=duo, cylinders=cylinders, day=cast.ago(40), **setup)
        self._issue(detectors.fill(by=self.by, run=run, shift=9))
        lifecycle.quarantine(
            by=self.by, standard=sulphide[1], reason="It reads 4 % low against a fresh cylinder."
        )
        for days_ago, pressure in ((300, "148"), (150, "96"), (40, "51"), (5, "34")):
            lifecycle.log_pressure(
                by=self.by, standard=self.monoxide[1], pressure=pressure, read_on=cast.ago(days_ago)
            )

        mistaken = self._issue(self._monoxide_run(self._detector("works", "CO-1003"), 30))
        run = replacement.start_replacement(
            by=self.by, certificate=mistaken, reason="The gas flow was misstated."
        )
        opening.change_setup(
            by=self.by, run=run, setup=run.setup | {"flow": "300"}, reason="Checked against the notebook."
        )
        self._issue(run)

        void = self._issue(self._monoxide_run(self._detector("bodega", "CO-1004"), 25))
        reason = "Se detectó después una fuga en la línea de muestreo."
        request = withdrawal.request_withdrawal(by=self.by, certificate=void, reason=reason)
        withdrawal.sign_withdrawal(by=cast.manager, request=request, password=PASSWORD)

    def _orders(self) -> None:
        portable = orders.Detectors(self.cast, self.auxiliary["auxiliary"])
        for certificate in chain(portable.issued_order(), unfit.issued(portable)):
            self.on_issue(certificate)
        portable.order_on_the_rack()

    def _analysers(self) -> None:
        cast = self.cast

        def cylinders(*references: dict[str, str]) -> list[Standard]:
            return [self._mixture("CO2", "mmol/mol", stated) for stated in references]

        nitrogen = cast.cylinder("N2-ZERO", {"gas": "CO2", "value": "0", "unit": "ppm", "limit": "0.1"}).pk
        annex, display = cylinders(*cem.qu007()["references"]), channel("CO2", "%vol", "20", "0.01")
        analyser = cast.instrument("works", "co2-analyser", "Acme/Infra 20/IR-3001", display)
        self._issue(calibrations.co2_example(cylinders=annex, zero_gas=nitrogen, **self._job(analyser, 21)))
        cellar = cast.instrument("bodega", "co2-analyser", "Acme/Infra 20/IR-3002", display)
        self._issue(calibrations.co2_example(cylinders=annex, zero_gas=nitrogen, **self._job(cellar, 18)))
        pair = cylinders(*(invented.bracketing()[end]["reference"] for end in ("low", "high")))
        self._issue(
            calibrations.bracketing_example(cylinders=pair, zero_gas=nitrogen, **self._job(analyser, 12))
        )
        lifecycle.mark_empty(by=self.by, standard=pair[0])
        bent = cast.instrument(
            "network", "co2-analyser", "Acme/Infra mV/IR-3003", channel("CO2", "mV", "1200", "0.1")
        )
        five = cylinders(*invented.non_linear_co2()["references"])
        self._issue(calibrations.non_linear_example(cylinders=five, zero_gas=nitrogen, **self._job(bent, 15)))
        waiting = cast.instrument("network", "co2-analyser", "Acme/Infra 20/IR-3004", display)
        self._submit(calibrations.co2_example(cylinders=annex, zero_gas=nitrogen, **self._job(waiting, 4)))

    def _flow(self) -> None:
        cast = self.cast
        stated = {"unit": "ml/min", "U_percent": "1.2", "k": "2", "drift_percent": "1"}
        stated |= {"flow_basis": "actual", "range_from": "5", "range_to": "600"}
        master = cast.standard(REFERENCE, "FLOW-1", stated, description="Piston flow standard")
        own = cast.instrument(
            "lab",
            "flow-meter",
            "Acme/Bubble 200/FM-4001",
            channel("Air", "ml/min", "200", "0.01", flow_basis="actual"),
        )
        run = calibrations.flow_example(
            by=self.by, instrument=own, standard=master, day=cast.ago(60), **self.auxiliary
        )
        certificate = self._issue(run)
        part = certificate.snapshot["parts"][0]["key"]
        working = in_house.make_standard(
            by=self.by,
            certificate=certificate,
            part_key=part,
            code="FLOW-2",
            valid_until=cast.ago(-305),
            drift_percent="1",
        )
        self._issue(
            studies.air_volume(by=self.by, meter=working, day=cast.ago(9), customer=cast.customers["works"])
        )
        at_zero = {"flow_basis": "standard", "basis_temperature": "0", "basis_pressure": "1013.25"}
        thermal = cast.instrument(
            "network",
            "flow-meter",
            "Acme/Thermal 500/FM-4002",
            channel("Air", "sccm", "500", "0.1", **at_zero),
        )
        self._issue(calibrations.mass_flow_example(standard=master, **self._job(thermal, 12)))

    def _ambient(self) -> None:
        cast = self.cast

        def certified(*corrections: str) -> dict[str, object]:
            rows = zip(("0", "100", "250", "500"), corrections, ("1.1", "2.4", "5.5", "11"), strict=True)
            points = [{"indication": x, "correction": correction, "U": U} for x, correction, U in rows]
            return {
                "gas": "O3",
                "unit": "nmol/mol",
                "ozone_coefficient": "304.39",
                "k": "2",
                "drift_source": "history",
                "drift_percent": "0.5",
                "points": points,
            }

        transfer = cast.standard(
            REFERENCE,
            "O3-TS",
            certified("0.0", "0.2", "0.5", "1.0"),
            description="Ozone photometer",
            valid_until=cast.ago(201),
        )
        standards.add_edition(
            by=self.by,
            standard=transfer,
            values=certified("0.0", "0.4", "0.9", "1.9"),
            file=cast.placeholder,
            producer="Pretend Metrology",
            certificate_number="X-O3-TS/2",
            traceability="the Imaginary National Institute",
            valid_from=cast.ago(200),
            valid_until=cast.ago(-165),
        )
        ozone = channel("O3", "nmol/mol", "500", "0.1", tolerance_absolute="4", tolerance_percent="4")
        ozone["ozone_coefficient"] = "304.39"
        analyser = cast.instrument(
            "network", "ambient-analyser", "Acme/Ozone 49/OZ-5001", ozone, decision_rule="guarded"
        )
        self._issue(calibrations.ozone_example(standard=transfer, **self._job(analyser, 8)))
        station = cast.instrument(
            "network", "ambient-analyser", "Acme/Sulphur 43/SO-5002", channel("SO2", "nmol/mol", "500", "0.1")
        )
        log = studies.span_check_log(by=self.by, analyser=station, last_day=cast.ago(2))
        self._issue(studies.span_check_report(by=self.by, log=log, last_day=cast.ago(2)))
        self._issue(studies.intercomparison(by=self.by, day=cast.ago(6)))

    def _dilution(self) -> None:
        station = diluting.Station(self.cast, self.auxiliary["auxiliary"])
        self._issue(station.sulphur_dioxide())
        self._issue(station.nitrogen_oxides())

    def _quality(self) -> None:
        cast = self.cast
        trainee = {"username": "trainee", "name": "Trey Newcomer", "role": Role.TECHNICIAN}
        user = users.create_user(by=cast.administrator, password=PASSWORD, authorise=False, **trainee)
        authorisations.grant(
            by=cast.manager,
            user=user,
            activity=Activity.ENTER,
            method="gas-detector",
            valid_from=cast.ago(30),
            valid_until=cast.ago(-150),
        )
        # The flow standard's correction reaches the air sample through the meter calibrated here.
        edition = Edition.objects.get(standard__code="FLOW-1")
        revised, reason = edition.values | {"U_percent": "1.6"}, "The producer reissued it with a larger U."
        standards.add_edition(
            by=self.by, standard=edition.standard, corrects=edition, values=revised, reason=reason
        )

    def _open_work(self) -> None:
        cancelled = self._monoxide_run(self._detector("works", "CO-1005"), 7, limit=12)
        workflow.cancel(
            by=self.by, run=cancelled, reason="The sensor failed. Returned to the customer for repair."
        )
        returned = self._submit(self._monoxide_run(self._detector("works", "CO-1006"), 3))
        workflow.return_to_draft(
            by=self.cast.manager, run=returned, reason="Check reading 4 at 47 ppm against the notebook."
        )
        self._submit(self._monoxide_run(self._detector("works", "CO-1007", decision_rule="guarded"), 2))
        self._monoxide_run(self._detector("works", "CO-1008"), 0, limit=39)
