rule report:
    """A stock's page."""
    input:
        inputs_of("report"),
    output:
        outputs_of("report"),
    log:
        log_of("report"),
    params:
        digest_of("report"),
    shell:
        RUN_JOB


rule overview:
    """The page that lists every stock."""
    input:
        inputs_of("overview"),
    output:
        outputs_of("overview"),
    log:
        log_of("overview"),
    params:
        digest_of("overview"),
    shell:
        RUN_JOB
