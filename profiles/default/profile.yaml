# Snakemake reads this by itself, from beside the Snakefile.
keep-going: true        # one stock's fault does not hold up the others
rerun-incomplete: true  # a run that was cut off resumes
scheduler: greedy       # the jobs are alike, and the default solver costs time
