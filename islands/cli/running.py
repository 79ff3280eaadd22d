"""`skerry run` and `skerry resume`."""

from argparse import Namespace
from pathlib import Path

from skerry.islands.cli.closing import conclude
from skerry.islands.config.compose import Composer, assignments
from skerry.islands.config.sweep import base_config
from skerry.islands.driver.progress import Progress
from skerry.operators.kernels.process import import_arrow_without_pandas
from skerry.problems.files.text import refuse_oversized
from skerry.tracking.publishing.publisher import publisher_for


def run_command(arguments: Namespace) -> int:
    composed = base_config(Composer(arguments.config_dir), arguments.overrides, arguments.multirun)
    many = arguments.multirun or composed.sweeper.always
    # Before the slow imports, and before the publisher's process starts.
    files = composed.values["problem"].get("files")
    for file in files if isinstance(files, list) else [files] if files else []:
        refuse_oversized(Path(str(file)).expanduser())
    with publisher_for(composed.values["tracking"], study=many) as publisher:
        # Imported late, so that the publisher's imports run beside these.
        import_arrow_without_pandas()
        if many:
            from skerry.islands.cli.studying import run_grid, run_tuning

            return (run_grid if composed.sweeper.is_grid else run_tuning)(
                arguments, composed, publisher
            )
        from skerry.islands.driver.launch import Watchers, start_run
        from skerry.islands.driver.resuming import start_or_resume

        watchers = Watchers(publisher, Progress(), arguments.began)
        outcome = (start_or_resume if arguments.resume else start_run)(composed, watchers)
    return conclude(outcome, publisher)


def resume_command(arguments: Namespace) -> int:
    if not Path(arguments.run).joinpath("summary.json").exists():
        from skerry.deploy.jobs import find_job, is_job

        if is_job(arguments.run):
            from skerry.islands.cli.submitting import submit_again

            return submit_again(find_job(arguments.run), arguments.overrides)
    import_arrow_without_pandas()
    from skerry.islands.driver.launch import Watchers
    from skerry.islands.driver.resuming import changed_config, resume_run
    from skerry.tracking.store.folder import RunFolder

    folder = RunFolder.open(arguments.run)
    config = changed_config(folder, assignments(arguments.overrides))
    with publisher_for(config["tracking"]) as publisher:
        outcome = resume_run(folder, config, Watchers(publisher, Progress(), arguments.began))
    return conclude(outcome, publisher)
