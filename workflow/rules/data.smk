rule ingest:
    """Raw files to a typed table and its audit."""
    input:
        inputs_of("ingest"),
    output:
        outputs_of("ingest"),
    log:
        log_of("ingest"),
    params:
        digest_of("ingest"),
    shell:
        RUN_JOB
