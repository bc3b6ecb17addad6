rule trends:
    """The stock's status from an index and the catch, with no model."""
    input:
        inputs_of("trends"),
    output:
        outputs_of("trends"),
    log:
        log_of("trends"),
    params:
        digest_of("trends"),
    shell:
        RUN_JOB


rule advise:
    """Reference points, control rule, forecast, risk and the TAC."""
    input:
        inputs_of("advise"),
    output:
        outputs_of("advise"),
    log:
        log_of("advise"),
    params:
        digest_of("advise"),
    shell:
        RUN_JOB
