rule peel:
    """A model and its advice as they would have been some years earlier."""
    input:
        inputs_of("peel"),
    output:
        outputs_of("peel"),
    log:
        log_of("peel"),
    priority: priority_of("peel")
    threads: 1
    resources:
        mem_mb=memory_of("peel"),
        runtime=minutes_of("peel"),
    params:
        digest_of("peel"),
    shell:
        RUN_JOB


rule probe:
    """A model's jitter, profile and self-test."""
    input:
        inputs_of("probe"),
    output:
        outputs_of("probe"),
    log:
        log_of("probe"),
    priority: priority_of("probe")
    threads: 1
    resources:
        mem_mb=memory_of("probe"),
        runtime=minutes_of("probe"),
    params:
        digest_of("probe"),
    shell:
        RUN_JOB


rule review:
    """A model's retrospective, prediction skill and health."""
    input:
        inputs_of("review"),
    output:
        outputs_of("review"),
    log:
        log_of("review"),
    priority: priority_of("review")
    localrule: True
    threads: 1
    resources:
        mem_mb=memory_of("review"),
        runtime=minutes_of("review"),
    params:
        digest_of("review"),
    shell:
        RUN_JOB


rule sensitivity:
    """The stages that a sensitivity touches, to its advice."""
    input:
        inputs_of("sensitivity"),
    output:
        outputs_of("sensitivity"),
    log:
        log_of("sensitivity"),
    priority: priority_of("sensitivity")
    threads: 1
    resources:
        mem_mb=memory_of("sensitivity"),
        runtime=minutes_of("sensitivity"),
    params:
        digest_of("sensitivity"),
    shell:
        RUN_JOB


rule leave_out:
    """The main model without each of its indices in turn."""
    input:
        inputs_of("leave_out"),
    output:
        outputs_of("leave_out"),
    log:
        log_of("leave_out"),
    priority: priority_of("leave_out")
    threads: 1
    resources:
        mem_mb=memory_of("leave_out"),
        runtime=minutes_of("leave_out"),
    params:
        digest_of("leave_out"),
    shell:
        RUN_JOB
