from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"


rule all:
    input:
        plan.target("paper"),
        plan.target("sweeps"),


include: "workflow/rules/targets.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/pool.smk"
include: "workflow/rules/validate.smk"
include: "workflow/rules/figures.smk"
