rule chain:
    """One chain of a sampled model."""
    input:
        inputs_of("chain"),
    output:
        outputs_of("chain"),
    log:
        log_of("chain"),
    params:
        digest_of("chain"),
    shell:
        RUN_JOB


rule fit:
    """A model's point estimate or posterior medians, and its diagnostics."""
    input:
        inputs_of("fit"),
    output:
        outputs_of("fit"),
    log:
        log_of("fit"),
    params:
        digest_of("fit"),
    shell:
        RUN_JOB


rule bootstrap:
    """One chunk of a model's replicates."""
    input:
        inputs_of("bootstrap"),
    output:
        outputs_of("bootstrap"),
    log:
        log_of("bootstrap"),
    params:
        digest_of("bootstrap"),
    shell:
        RUN_JOB


rule summarise:
    """A model's series, parameters and health, with intervals."""
    input:
        inputs_of("summarise"),
    output:
        outputs_of("summarise"),
    log:
        log_of("summarise"),
    params:
        digest_of("summarise"),
    shell:
        RUN_JOB
