"""The command line: parse, call the library, print. No accounting.

The library is imported inside each command, so that `--help` is instant.
"""

import sys
from datetime import date
from pathlib import Path
from typing import Any

import click

import ledger
from ledger.words import counted
from reports.terminal.closing_commands import CLOSING_COMMANDS
from reports.terminal.model_commands import model
from reports.terminal.options import (
    APPROVER,
    AS_OF,
    BOOK,
    BY_CLOSES,
    CLUSTER,
    DAY,
    FORMAT,
    FRAMEWORK,
    IMPORTING,
    KEY,
    KNOWN_AT,
    LANG,
    LATE,
    LAYOUT,
    PATH,
    PERIOD,
    POINT_TO_POINT,
    READING,
    REASON,
    WRITING,
    Decorator,
    decimals_by_currency,
    example,
    flag,
    options,
    text,
)
from reports.terminal.printing import emit, emit_receipt, emit_table, opened, tell, work

JOBS = {
    "Start": "demo init templates suggest-map configure",
    "Record": "set-policy import import-tape reverse",
    "Close and report": "ecl check close restate reopen rollforward journal pack migration",
    "Audit": "explain history diff log policy sample verify serve export backup keygen",
    "Model": "model",
}


class Commands(click.Group):
    """Lists commands by job, and turns a refusal into exit 1 with no traceback."""

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for job, names in JOBS.items():
            with formatter.section(job):
                helps = [(n, self.commands[n].get_short_help_str(64)) for n in names.split()]
                formatter.write_dl([(name.ljust(11), text) for name, text in helps])

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            # A console that lacks a character shows its escape instead of failing.
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors="backslashreplace")
        try:
            return super().invoke(ctx)
        except ledger.LedgerError as refusal:
            raise click.ClickException(str(refusal).replace("\n", "\n       ")) from None
        except BrokenPipeError:
            raise
        except OSError as error:
            where = f"{error.filename}: " if error.filename else ""
            remedy = "Check the path, its permissions and the free space."
            raise click.ClickException(f"{where}{error.strerror or error}. {remedy}") from None


@click.group(
    cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(ledger.__version__, prog_name="ecl-ledger")
def main() -> None:
    """Expected credit losses under IFRS 9 or the ASBJ draft, from loan tapes to disclosures.

    \b
    A first close:
      ecl-ledger init bank.book --currency JPY
      ecl-ledger templates start          # then edit start/policy.toml
      ecl-ledger set-policy bank.book start/policy.toml --effective 2026-03-31 --reason first
      ecl-ledger import-tape bank.book loans.xlsx --as-of 2026-03-31
      ecl-ledger close bank.book 2026-03-31
    """


for defined in (model, *CLOSING_COMMANDS):
    main.add_command(defined)


def command(usage: str, name: str | None = None) -> Decorator:
    return main.command(name, epilog=example(usage))


# Start


@command("demo my-demo --framework asbj --lang ja")
@click.argument("folder", type=PATH, required=False)
@options(FRAMEWORK, LANG)
def demo(folder: Path | None, framework: str, lang: str) -> None:
    """Build a synthetic book, close it and write its pack."""
    from itertools import count
    from shutil import which

    from ledger.demo import LAST_YEAR, build_demo
    from reports import write_pack
    from reports.terminal.summaries import show_rollforward

    folders = (Path("ecl-demo" + f"-{number}" * (number > 1)) for number in count(1))
    folder = folder or next(name for name in folders if not name.exists())
    tell(f"Building a synthetic book of two fiscal years in {folder} ...")
    book, (start, end) = work(build_demo, folder, framework, lang), LAST_YEAR
    work(write_pack, book, start, end, folder / "pack", lang=lang)
    show_rollforward(book, start, end, by_closes=True)
    program = "ecl-ledger" if which("ecl-ledger") else sys.argv[0]
    tell(
        f"The pack is {folder / 'pack' / 'pack.pdf'}; the input files are in {folder / 'inputs'}.",
        "Try next:",
        f"  {program} ecl {book.path} --as-of {end}",
        f"  {program} history {book.path} WORKOUT-1",
        f"  {program} explain {book.path} EASED-1 --as-of {end}",
        f"  {program} diff {book.path} --as-of {start}",
        f"  {program} verify {book.path} --pack {folder / 'pack'}",
    )


@command('init bank.book --currency JPY --entity "Example Bank"')
@options(WRITING, text("--currency", "CODE", "The reporting currency.", required=True))
@options(text("--entity", "NAME", "The name printed in packs."))
@flag("--second-approver", "Closes and policy changes need an --approver.")
def init(book: Path, form: str, **settings: Any) -> None:
    """Create an empty book."""
    first = ledger.Book.create(book, **settings).log().iloc[0]
    emit_receipt(form, ledger.Receipt(1, hash=first["hash"]), f"Created {book}")


@command("templates start --framework asbj")
@options(click.argument("folder", type=PATH), FRAMEWORK)
def templates(folder: Path, framework: str) -> None:
    """Write blank input files and a commented starting policy."""
    for path in ledger.write_templates(folder, framework):
        click.echo(path)


@command("suggest-map loans.xlsx --out loans.map.toml")
@options(click.argument("file", type=PATH), LAYOUT, flag("--events", "It is not a tape."))
@click.option("--out", type=PATH, help="Write it here, not to standard output.")
def suggest_map(file: Path, out: Path | None, **layout: Any) -> None:
    """Look at a file and write a starting mapping for it."""
    mapping = ledger.starting_mapping(file, **layout).encode()
    if out is None:
        sys.stdout.buffer.write(mapping)
    else:
        from ledger.core.files import check_free

        check_free(out)
        out.write_bytes(mapping)
        tell(f"Wrote {out}. Check its guesses, and give it with --map.")


@command('configure bank.book --second-approver --reason "New control"')
@options(WRITING, REASON, APPROVER, text("--entity", "NAME", "The name printed in packs."))
@click.option("--second-approver/--no-second-approver", default=None, help="Require an --approver.")
@click.option(
    "--decimals",
    multiple=True,
    metavar="CODE=N",
    callback=decimals_by_currency,
    help="How many decimals a format 1 book gave a foreign currency.",
)
def configure(book: Path, actor: str | None, form: str, **settings: Any) -> None:
    """Rename the entity, or require a second approver."""
    emit_receipt(form, opened(book, actor).configure(**settings), "The settings are as given")


# Record


@command('set-policy bank.book policy.toml --effective 2026-03-31 --reason "Annual review"')
@options(WRITING, click.argument("policy", type=PATH), REASON, LATE, APPROVER)
@click.option("--effective", type=DAY, required=True, help="Its first day in force.")
def set_policy(book: Path, actor: str | None, form: str, **given: Any) -> None:
    """Put a policy in force from a date."""
    emit_receipt(form, work(opened(book, actor).set_policy, **given))


@command("import bank.book events.csv", "import")
@options(WRITING, IMPORTING, APPROVER)
def import_events(book: Path, actor: str | None, form: str, **given: Any) -> None:
    """Record a file of events."""
    emit_receipt(form, work(opened(book, actor).import_events, **given))


@command("import-tape bank.book loans.xlsx --as-of 2026-03-31 --map loans.map.toml")
@options(WRITING, IMPORTING)
@click.option("--as-of", type=DAY, help="The tape's date; optional if it has a date column.")
@click.option("--source", metavar="NAME", default="default", help="The system that it came from.")
@flag("--allow-exits", "Take every instrument no longer listed as repaid.")
@flag("--write-off-exits", "Write off those of them that are in stage 3.")
@flag("--acquired", "A source's first tape is a portfolio just bought: all of it is new.")
@options(text("--moved-from", "SOURCE", "The source that listed these instruments until now."))
def import_tape(book: Path, actor: str | None, form: str, **given: Any) -> None:
    """Record how a loan tape differs from the book."""
    emit_receipt(form, work(opened(book, actor).import_tape, **given))


@command('reverse bank.book PAY-1042 --reason "Posted to the wrong loan"')
@options(WRITING, click.argument("ref", required=False), REASON, LATE, APPROVER)
@click.option("--commit", type=int, help="In place of REF: every event of this commit.")
def reverse(
    book: Path, actor: str | None, form: str, ref: str | None, commit: int | None, **given: Any
) -> None:
    """Undo an event, or a whole commit, on the record."""
    if (ref is None) == (commit is None):
        raise click.UsageError("Give either a REF or --commit.")
    own = opened(book, actor)
    undo = own.reverse if commit is None else own.reverse_commit
    receipt = work(undo, commit if ref is None else ref, **given)
    emit_receipt(form, receipt, None if receipt.kinds else "Withdrew the close")


# Close and report


@command("ecl bank.book --as-of 2026-03-31 --format csv")
@options(READING, AS_OF, CLUSTER)
def ecl(book: Path, form: str, cluster: str | None, as_of: date, known_at: str | None) -> None:
    """Stage and ECL of every open instrument."""
    own = opened(book, cluster=cluster)
    frame = work(own.ecl, as_of, known_at=known_at)
    emit(form, frame, lambda screen: screen.show_ecl(frame, own, as_of, known_at))


@command("rollforward bank.book --from 2025-03-31 --to 2026-03-31")
@options(READING, PERIOD, BY_CLOSES, CLUSTER, flag("--by-instrument", "A row an instrument."))
def rollforward(
    book: Path, form: str, cluster: str | None, by_instrument: bool, **period: Any
) -> None:
    """Why the allowance and the gross amount moved."""
    own = opened(book, cluster=cluster)
    if form == "table" and not by_instrument:
        from reports.terminal.summaries import show_rollforward

        show_rollforward(own, **period)
    else:
        emit_table(form, work(own.rollforward, by_instrument=by_instrument, **period), "Movements")


@command("pack bank.book --from 2025-03-31 --to 2026-03-31 --out pack --lang ja --units millions")
@options(BOOK, PERIOD, click.option("--out", type=PATH, required=True, help="The pack's folder."))
@options(FORMAT, LANG, KNOWN_AT, BY_CLOSES, POINT_TO_POINT, KEY)
@flag("--name-borrowers", "Name the largest borrowers.")
@click.option(
    "--units",
    type=click.Choice(["units", "thousands", "millions"]),
    default="units",
    help="Default: units.",
)
@click.option(
    "--rounding", type=click.Choice(["round", "truncate"]), default="round", help="Default: round."
)
def pack(book: Path, form: str, **given: Any) -> None:
    """Write the disclosures as a PDF, a workbook and JSON."""
    import pandas as pd

    from reports import write_pack

    written = work(write_pack, opened(book), **given)
    files = [str(path) for path in written.files]
    if written.draft:
        tell("Note: this is a draft, as it does not show a sealed close.")
    if written.to_supply:
        tell(f"Note: the last page lists what you have still to supply ({len(written.to_supply)}).")
    whole = vars(written) | {"files": files}
    emit(form, pd.DataFrame({"file": files}), lambda _: click.echo("\n".join(files)), whole)


@command("migration bank.book --from 2025-03-31 --to 2026-03-31")
@options(READING, PERIOD)
@flag("--round-trips", "List those that went to stage 2 and back, as seen at month-ends only.")
@click.option("--within-months", type=click.IntRange(1), help="For --round-trips; default 3.")
def migration(
    book: Path, form: str, round_trips: bool, within_months: int | None, **period: Any
) -> None:
    """Counts and amounts that moved between stages."""
    if round_trips:
        trips = work(opened(book).round_trips, within_months=within_months or 3, **period)
        moves = counted(len(trips), "move") if len(trips) else "Moves"
        emit_table(form, trips, f"{moves} to stage 2 and straight back, as seen at month-ends")
    elif within_months:
        raise click.UsageError("--within-months is for --round-trips. Give both, or neither.")
    else:
        emit_table(form, work(opened(book).migration, **period), "Stage migration")


# Audit


@command("explain bank.book L1 --as-of 2026-03-31 --workbook L1.xlsx")
@options(READING, click.argument("instrument"), AS_OF)
@click.option("--workbook", type=PATH, help="Also write the arithmetic as live formulas.")
def explain(book: Path, form: str, workbook: Path | None, **given: Any) -> None:
    """One instrument, from its events to its ECL."""
    found = work(opened(book).explain, **given)
    if workbook:
        from reports import write_workings

        write_workings(found, workbook)
    emit(form, found.periods, lambda screen: screen.show_explanation(found), vars(found))


@command("history bank.book L1 --to 2026-03-31")
@options(READING, click.argument("instrument"))
@click.option("--to", type=DAY, help="The last day; else the book's last event or close.")
def history(book: Path, form: str, **given: Any) -> None:
    """One instrument's changes of stage, and why."""
    changes = work(opened(book).history, **given)
    split = changes["share_in_stage_2"].any()
    shown = changes if split or form != "table" else changes.drop(columns="share_in_stage_2")
    emit_table(form, shown, f"Stages of {given['instrument']}")


@command("diff bank.book --as-of 2026-03-31          # as sealed, against now")
@READING
@click.option("--as-of", type=DAY, help="One date, as known at two times.")
@click.option("--from", "start", type=DAY, help="Or the first of two dates,")
@click.option("--to", "end", type=DAY, help="and the second.")
@click.option("--from-known-at", "start_known_at", metavar="WHEN", help="For the first view.")
def diff(
    book: Path, form: str, as_of: date | None, start: date | None, end: date | None, **known: Any
) -> None:
    """What differs between two views, and which commits caused it."""
    if (start is None, end is None) != (as_of is not None,) * 2:
        raise click.UsageError("Give either --as-of, or both --from and --to.")
    found = work(opened(book).diff, as_of or start, end, **known)
    emit(form, found.instruments, lambda screen: screen.show_comparison(found), vars(found))


@command("log bank.book --instrument L1")
@options(READING, text("--actor", "NAME", "Only what this person recorded."))
@options(flag("--events", "List events, not commits. Any filter below implies it."))
@options(text("--instrument", "ID", "Its events and its borrower's."))
@options(text("--borrower", "ID", "Its events and its instruments'."))
@options(text("--kind", "KIND", "Events of this kind."))
@click.option("--commit", type=int, help="Events of this commit.")
@click.option("--from", "start", type=DAY, help="Events dated after this day.")
@click.option("--to", "end", type=DAY, help="Events dated up to this day.")
@options(flag("--policies", "List what each policy changed."), flag("--closes", "List the closes."))
def log(
    book: Path,
    form: str,
    known_at: str | None,
    actor: str | None,
    events: bool,
    policies: bool,
    closes: bool,
    **search: Any,
) -> None:
    """Who recorded what, when and why."""
    own, events = opened(book), events or any(value is not None for value in search.values())
    if events + policies + closes > 1:
        raise click.UsageError("Choose one of --events (or its filters), --policies and --closes.")
    if events:
        frame = work(own.events, actor=actor, known_at=known_at, **search)
    elif policies or closes:
        frame = (own.policy_changes if policies else own.closes)(known_at=known_at)
        frame = frame if actor is None else frame[frame["actor"] == actor]
    else:
        frame = own.log(actor=actor, known_at=known_at)
    emit(form, frame, lambda screen: screen.show_log(frame, "Events" * events))


@command("policy bank.book --as-of 2026-03-31 > policy.toml")
@options(BOOK, KNOWN_AT, click.option("--as-of", type=DAY, help="Else the latest policy."))
def policy(book: Path, **view: Any) -> None:
    """Print the policy in force, as TOML."""
    import tomli_w

    tomli_w.dump(opened(book).policy(**view), sys.stdout.buffer)


@command("sample bank.book --as-of 2026-03-31 --size 25 --seed 7")
@options(READING, AS_OF, click.option("--seed", type=int, required=True, help="Any number."))
@click.option("--size", type=click.IntRange(1), default=25, help="Default: 25.")
@click.option(
    "--by",
    type=click.Choice(["gross", "ecl", "stage"]),
    default="gross",
    help="Monetary units of gross (the default) or ECL, or --size from each stage.",
)
def sample(book: Path, form: str, **given: Any) -> None:
    """Draw a repeatable sample of instruments."""
    drawn = work(opened(book).sample, **given)
    brief = drawn[["instrument", "borrower", "class", "stage", "grade", "gross", "ecl", "hits"]]
    emit_table(form, brief if form == "table" else drawn, "Sample")


@command("verify bank.book --pack pack")
@options(click.argument("book", type=PATH, required=False), KNOWN_AT, FORMAT)
@click.option("--pack", type=PATH, help="Also check this pack. With no BOOK, check only it.")
@options(text("--hash", "HASH", "A commit's hash kept elsewhere; with no BOOK, the pack's own."))
@options(text("--public-key", "HEX", "The key that must have signed."))
def verify(
    book: Path | None, form: str, pack: Path | None, known_at: str | None, **trusted: Any
) -> None:
    """Prove that a book, or a pack, has not been altered."""
    import pandas as pd

    if book is None and pack is None:
        raise click.UsageError("Give a BOOK, --pack, or both.")
    if book is None and known_at is not None:
        raise click.UsageError("--known-at is a time in a book. Give the BOOK, or leave it out.")
    own, checked = opened(book) if book else None, []
    if own:
        checked.append(work(own.verify, known_at=known_at, **trusted))
        # A book holds many commits, so the hash may rightly be of another than the pack's.
        del trusted["hash"]
    if pack and all(checked):
        from reports import verify_pack

        checked.append(work(verify_pack, pack, own, **trusted))
    problems = [problem for found in checked for problem in found.problems]
    tell(*(note for found in checked for note in found.notes))
    summary = {"ok": not problems} | {
        n: getattr(checked[0], n) for n in ("commits", "closes", "hash")
    }
    if form != "table":
        emit(form, pd.DataFrame([summary]), print, summary | {"problems": problems})
    if problems:
        raise ledger.Refusal(map(ledger.Problem, problems))
    if form == "table" and own:
        commits, closes = (counted(summary[f"{noun}s"], noun) for noun in ("commit", "close"))
        click.echo(f"The book is intact: {commits} checked, {closes} replayed.")
        click.echo(f"Latest hash: {summary['hash']}")
    if form == "table" and pack:
        click.echo(f"The pack matches its manifest{' and the book' * bool(own)}.")


@command("serve bank.book --port 8350")
@options(
    BOOK, click.option("--port", type=click.IntRange(0, 65535), default=8350, help="Default: 8350.")
)
def serve(book: Path, port: int) -> None:
    """Explore the book in a browser, read-only."""
    from reports import serve as explore

    explore(opened(book), port=port, on_ready=lambda url: tell(f"Serving {url} (Ctrl-C stops it)"))


@command("export bank.book events.csv")
@options(BOOK, click.argument("file", type=PATH), KNOWN_AT)
def export(book: Path, file: Path, known_at: str | None) -> None:
    """Write every event as CSV or Parquet, ready to import."""
    from reports.render.data import write_file

    events = work(opened(book).export, known_at=known_at)
    write_file(events, file)
    tell(f"Wrote {len(events):,} events to {file}.")


@command("backup bank.book bank-2026-03.book")
@options(BOOK, click.argument("copy", type=PATH))
def backup(book: Path, copy: Path) -> None:
    """Copy the book, safely even while it is being written."""
    work(opened(book).backup, copy)
    tell(f"Copied to {copy}.")


@command("keygen closing.key")
@click.argument("file", type=PATH)
def keygen(file: Path) -> None:
    """Make a signing key, and print its public half."""
    click.echo(ledger.generate_key(file))


if __name__ == "__main__":
    main()
