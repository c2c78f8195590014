rule simulate:
    output:
        plan.receipt("{batch}"),
    log:
        plan.path("logs/simulate/{batch}.log"),
    conda:
        "../envs/jobs.yaml"
    resources:
        mem_mb=batch_memory,
        runtime=batch_minutes,
    params:
        job=plan.job("simulate"),
    shell:
        "exec {params.job:q} {log:q} {output:q}"
