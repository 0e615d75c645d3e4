# The `stasis` command, which by default is a worker for the site mounted at /site. See docs/deployment.md.
FROM node:22-bookworm-slim AS build
WORKDIR /opt/stasis
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY tsconfig.json ./
COPY bin bin
COPY src src
COPY starters starters
RUN npx tsc && node bin/bundle.js && npm prune --omit=dev --ignore-scripts --no-audit --no-fund && rm -r src

FROM node:22-bookworm-slim
COPY --from=build /opt/stasis /opt/stasis
RUN ln -s /opt/stasis/bin/stasis.js /usr/local/bin/stasis && install -d -o node -g node /site
USER node
WORKDIR /site
ENTRYPOINT ["stasis"]
CMD ["-s"]
