rule chain:
    """One chain of a sampled model."""
    input:
        inputs_of("chain"),
    output:
        outputs_of("chain"),
    log:
        log_of("chain"),
    priority: priority_of("chain")
    threads: 1
    resources:
        mem_mb=memory_of("chain"),
        runtime=minutes_of("chain"),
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
    priority: priority_of("fit")
    localrule: True
    threads: 1
    resources:
        mem_mb=memory_of("fit"),
        runtime=minutes_of("fit"),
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
    priority: priority_of("bootstrap")
    threads: 1
    resources:
        mem_mb=memory_of("bootstrap"),
        runtime=minutes_of("bootstrap"),
    params:
        digest_of("bootstrap"),
    shell:
        RUN_JOB


rule summarise:
    """A model's series, parameters and health, with intervals."""
    input:
        inputs_of("summarise"),
    output:
        outputs_of("summarise", reported=["series", "parameters"]),
    log:
        log_of("summarise"),
    priority: priority_of("summarise")
    localrule: True
    threads: 1
    resources:
        mem_mb=memory_of("summarise"),
        runtime=minutes_of("summarise"),
    params:
        digest_of("summarise"),
    shell:
        RUN_JOB
