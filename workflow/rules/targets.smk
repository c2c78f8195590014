rule paper:
    input:
        plan.target("paper"),


rule sweeps:
    input:
        plan.target("sweeps"),


rule beyond:
    input:
        plan.target("beyond"),


rule report:
    input:
        plan.report_inputs(),
        sources("figures", "pipeline"),
    output:
        plan.path("report.html"),
    log:
        plan.path("logs/report.log"),
    localrule: True
    conda:
        "../envs/jobs.yaml"
    params:
        job=plan.job("report"),
        contents=plan.report_digest(),
    shell:
        "{params.job:q} {log:q} {output:q}"
