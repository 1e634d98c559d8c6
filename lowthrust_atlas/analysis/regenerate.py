from lowthrust_atlas.builder.stored import problem_of  # noqa
