rule trends:
    """The stock's status from an index and the catch, with no model."""
    input:
        inputs_of("trends"),
    output:
        outputs_of("trends"),
    log:
        log_of("trends"),
    priority: priority_of("trends")
    localrule: True
    threads: 1
    resources:
        mem_mb=memory_of("trends"),
        runtime=minutes_of("trends"),
    params:
        digest_of("trends"),
    shell:
        RUN_JOB


rule advise:
    """Reference points, control rule, forecast, risk and the TAC."""
    input:
        inputs_of("advise"),
    output:
        outputs_of("advise", reported=["advice"]),
    log:
        log_of("advise"),
    priority: priority_of("advise")
    localrule: True
    threads: 1
    resources:
        mem_mb=memory_of("advise"),
        runtime=minutes_of("advise"),
    params:
        digest_of("advise"),
    shell:
        RUN_JOB
