"""`skerry run` and `skerry resume`."""

from argparse import Namespace

from skerry.islands.cli.closing import conclude
from skerry.islands.config.compose import Composer, assignments
from skerry.islands.driver.progress import Progress
from skerry.operators.process import import_arrow_without_pandas
from skerry.tracking.publisher import publisher_for


def run_command(arguments: Namespace) -> int:
    composer = Composer(arguments.config_dir)
    composed = composer.compose(arguments.overrides)
    with publisher_for(composed.values["tracking"]) as publisher:
        # Imported late, so that the publisher's imports run beside these.
        from skerry.islands.driver.launch import Surroundings, start_run

        import_arrow_without_pandas()
        outcome = start_run(composed, Surroundings(publisher, Progress(), arguments.began))
    return conclude(outcome, publisher.uri)


def resume_command(arguments: Namespace) -> int:
    from skerry.islands.driver.launch import Surroundings
    from skerry.islands.driver.resuming import changed_config, resume_run
    from skerry.tracking.folder import RunFolder

    folder = RunFolder.open(arguments.run)
    config = changed_config(folder, assignments(arguments.overrides))
    with publisher_for(config["tracking"]) as publisher:
        outcome = resume_run(folder, config, Surroundings(publisher, Progress(), arguments.began))
    return conclude(outcome, publisher.uri)
