# One job draws all of a folder's figures, because importing Matplotlib costs more than a figure.
for folder, (tables, figures) in plan.drawings().items():

    rule:
        name:
            rule_name("draw", folder)
        input:
            tables,
            sources("figures"),
        output:
            figures,
        log:
            plan.path(f"logs/draw/{folder}.log"),
        conda:
            "../envs/jobs.yaml"
        resources:
            mem_mb=memory(DRAWING),
            runtime=minutes(DRAWING),
        params:
            job=plan.job("draw"),
        shell:
            "{params.job:q} {log:q} {output:q}"
