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


rule retrospective_page:
    """The peels of every model."""
    input:
        inputs_of("retrospective_page"),
    output:
        outputs_of("retrospective_page"),
    log:
        log_of("retrospective_page"),
    params:
        digest_of("retrospective_page"),
    shell:
        RUN_JOB


rule sensitivity_page:
    """Every run beside the base run."""
    input:
        inputs_of("sensitivity_page"),
    output:
        outputs_of("sensitivity_page"),
    log:
        log_of("sensitivity_page"),
    params:
        digest_of("sensitivity_page"),
    shell:
        RUN_JOB
