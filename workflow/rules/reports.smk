rule report:
    """A stock's page."""
    input:
        inputs_of("report"),
    output:
        outputs_of("report", reported=["page"]),
    log:
        log_of("report"),
    priority: priority_of("report")
    localrule: True
    threads: 1
    resources:
        mem_mb=memory_of("report"),
        runtime=minutes_of("report"),
    params:
        digest_of("report"),
    shell:
        RUN_JOB


rule document:
    """A stock's Word document, with the author's own text."""
    input:
        inputs_of("document"),
    output:
        outputs_of("document", reported=["document"]),
    log:
        log_of("document"),
    priority: priority_of("document")
    localrule: True
    threads: 1
    resources:
        mem_mb=memory_of("document"),
        runtime=minutes_of("document"),
    params:
        digest_of("document"),
    shell:
        RUN_JOB


rule workbook:
    """All of a stock's tables in one file."""
    input:
        inputs_of("workbook"),
    output:
        outputs_of("workbook", reported=["workbook"]),
    log:
        log_of("workbook"),
    priority: priority_of("workbook")
    localrule: True
    threads: 1
    resources:
        mem_mb=memory_of("workbook"),
        runtime=minutes_of("workbook"),
    params:
        digest_of("workbook"),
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
    priority: priority_of("overview")
    localrule: True
    threads: 1
    resources:
        mem_mb=memory_of("overview"),
        runtime=minutes_of("overview"),
    params:
        digest_of("overview"),
    shell:
        RUN_JOB


rule retrospective_page:
    """The peels of every model."""
    input:
        inputs_of("retrospective_page"),
    output:
        outputs_of("retrospective_page", reported=["page"]),
    log:
        log_of("retrospective_page"),
    priority: priority_of("retrospective_page")
    localrule: True
    threads: 1
    resources:
        mem_mb=memory_of("retrospective_page"),
        runtime=minutes_of("retrospective_page"),
    params:
        digest_of("retrospective_page"),
    shell:
        RUN_JOB


rule sensitivity_page:
    """Every run beside the base run."""
    input:
        inputs_of("sensitivity_page"),
    output:
        outputs_of("sensitivity_page", reported=["page"]),
    log:
        log_of("sensitivity_page"),
    priority: priority_of("sensitivity_page")
    localrule: True
    threads: 1
    resources:
        mem_mb=memory_of("sensitivity_page"),
        runtime=minutes_of("sensitivity_page"),
    params:
        digest_of("sensitivity_page"),
    shell:
        RUN_JOB


rule manifest:
    """The digests of a stock's raw files, its settings, the seed and the versions."""
    input:
        inputs_of("manifest"),
    output:
        outputs_of("manifest", reported=["manifest"]),
    log:
        log_of("manifest"),
    priority: priority_of("manifest")
    localrule: True
    threads: 1
    resources:
        mem_mb=memory_of("manifest"),
        runtime=minutes_of("manifest"),
    params:
        digest_of("manifest"),
    shell:
        RUN_JOB
