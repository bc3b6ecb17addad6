# raw files → tables → indices and model data → fits → replicates → diagnostics → advice → reports


include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/indices.smk"
include: "workflow/rules/models.smk"
include: "workflow/rules/diagnostics.smk"
include: "workflow/rules/advice.smk"
include: "workflow/rules/reports.smk"


rule all:
    input:
        [path for job in AGENDA.jobs.values() for path in job.outputs.values()],


rule numbers:
    """The tables and the advice, with no page, document or sensitivity."""
    input:
        [
            path
            for job in AGENDA.jobs.values()
            if job.stage in NUMBERS
            for path in job.outputs.values()
        ],
        [f"results/{name}/refused" for name in AGENDA.refused],
