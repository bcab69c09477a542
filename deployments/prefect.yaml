# The team set-up: both deployments on a work pool. docs/using/operating.md has the steps.
# RATINGLENS_FOLDER is the absolute path, as the workers see it, of the folder that holds ratinglens.toml.
name: ratinglens

# The flows come from the installed package, so there is no code to fetch.
pull:
  - prefect.deployments.steps.set_working_directory:
      directory: "{{ $RATINGLENS_FOLDER }}"

deployments:
  - name: team-scheduled
    entrypoint: ratinglens.flows.main.ratinglens
    parameters:
      config: "{{ $RATINGLENS_FOLDER }}/ratinglens.toml"
    schedules:
      - cron: "0 6 1 * *"
        timezone: UTC
    concurrency_limit: 1
    work_pool:
      name: ratinglens

  - name: team-backfill
    entrypoint: ratinglens.flows.backfill.backfill
    parameters:
      config: "{{ $RATINGLENS_FOLDER }}/ratinglens.toml"
    concurrency_limit: 1
    work_pool:
      name: ratinglens
