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
