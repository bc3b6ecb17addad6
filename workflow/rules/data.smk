rule ingest:
    """Raw files to a typed table and its audit."""
    input:
        inputs_of("ingest"),
    output:
        outputs_of("ingest"),
    log:
        log_of("ingest"),
    priority: priority_of("ingest")
    localrule: True
    threads: 1
    resources:
        mem_mb=memory_of("ingest"),
        runtime=minutes_of("ingest"),
    params:
        digest_of("ingest"),
    shell:
        RUN_JOB


rule quality:
    """Coverage, outliers and unit slips of daily reports."""
    input:
        inputs_of("quality"),
    output:
        outputs_of("quality"),
    log:
        log_of("quality"),
    priority: priority_of("quality")
    localrule: True
    threads: 1
    resources:
        mem_mb=memory_of("quality"),
        runtime=minutes_of("quality"),
    params:
        digest_of("quality"),
    shell:
        RUN_JOB


rule removals:
    """A model's total catch, by source, fleet and type."""
    input:
        inputs_of("removals"),
    output:
        outputs_of("removals"),
    log:
        log_of("removals"),
    priority: priority_of("removals")
    localrule: True
    threads: 1
    resources:
        mem_mb=memory_of("removals"),
        runtime=minutes_of("removals"),
    params:
        digest_of("removals"),
    shell:
        RUN_JOB


rule age_data:
    """A cohort model's catch, biology and indices on one set of years and ages."""
    input:
        inputs_of("age_data"),
    output:
        outputs_of("age_data"),
    log:
        log_of("age_data"),
    priority: priority_of("age_data")
    localrule: True
    threads: 1
    resources:
        mem_mb=memory_of("age_data"),
        runtime=minutes_of("age_data"),
    params:
        digest_of("age_data"),
    shell:
        RUN_JOB
