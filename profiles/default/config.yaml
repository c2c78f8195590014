# Snakemake applies this by itself, under any --profile and any option that you give.
rerun-incomplete: true # after a kill, go on without being asked
keep-going: true # one failed job does not hold up the other studies
scheduler: greedy # the jobs are alike, so a solver has nothing to gain
