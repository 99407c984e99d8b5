"""Drawing takes much of a small run's time. As a script, this is the command line without it."""


def leave_out(replace):
    from eccbench.views import plots, report

    replace(plots, "draw_plots", lambda summary: [])
    replace(report, "report_page", lambda summary, plots: b"")


if __name__ == "__main__":
    from eccbench import cli, runner

    def views_without_pictures(*arguments, write=runner.write_views, **options):
        leave_out(setattr)
        return write(*arguments, **options)

    runner.write_views, runner._load_view_libraries = views_without_pictures, lambda: None
    cli.main()
