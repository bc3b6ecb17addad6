rule index:
    """Tables to an abundance index."""
    input:
        inputs_of("index"),
    output:
        outputs_of("index"),
    log:
        log_of("index"),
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
    params:
        digest_of("effort"),
    shell:
        RUN_JOB
