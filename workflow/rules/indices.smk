rule index:
    """Tables to an abundance index."""
    input:
        inputs_of("index"),
    output:
        outputs_of("index", reported=["series"]),
    log:
        log_of("index"),
    priority: priority_of("index")
    localrule: True
    threads: 1
    resources:
        mem_mb=memory_of("index"),
        runtime=minutes_of("index"),
    params:
        digest_of("index"),
    shell:
        RUN_JOB


rule effort:
    """Total catch over each index."""
    input:
        inputs_of("effort"),
    output:
        outputs_of("effort"),
    log:
        log_of("effort"),
    priority: priority_of("effort")
    localrule: True
    threads: 1
    resources:
        mem_mb=memory_of("effort"),
        runtime=minutes_of("effort"),
    params:
        digest_of("effort"),
    shell:
        RUN_JOB
